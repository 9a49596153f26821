#include "digestry/sign/message.hpp"

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"

namespace digestry::sign {

std::string Message::Reading::next(std::size_t most) {
  std::string block = m_hasher ? m_message.m_read(m_offset, most) : "";
  m_offset += block.size();
  if (!block.empty()) {
    m_hasher->update(block);
  } else if (m_hasher) {
    const std::string found = std::exchange(m_hasher, nullptr)->finish();
    if (m_message.m_digests.find(algorithms::sha256).value_or(found) != found) {
      throw Error(Failure::unstable, "the signed file changed while it was being read");
    }
    m_message.m_digests.add(algorithms::sha256, found);
  }
  return block;
}

std::string Message::digest(Algorithm algorithm) const {
  if (!m_digests.has(algorithm)) {
    const auto hasher = algorithm == algorithms::sha256 ? nullptr : Hasher::create(algorithm);
    Reading reading(*this);
    for (std::string block = reading.next(); !block.empty(); block = reading.next()) {
      if (hasher) {
        hasher->update(block);
      }
    }
    m_digests.add(hasher ? DigestSet(algorithm, hasher->finish()) : DigestSet());
  }
  return std::string(m_digests.at(algorithm));
}

std::string Message::bytes() const {
  if (!m_read(limits::signed_message_bytes, 1).empty()) {
    throw Error(Failure::limit, "plain Ed25519 needs the signed file in memory, and the limit is {} bytes",
                limits::signed_message_bytes);
  }
  std::string all;
  Reading reading(*this);
  for (std::string block = reading.next(); !block.empty(); block = reading.next()) {
    all += block;
  }
  return all;
}

}  // namespace digestry::sign
