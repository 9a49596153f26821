#include "digestry/digest/digest_set.hpp"

#include <algorithm>

#include "digestry/base/error.hpp"
#include "digestry/base/packing.hpp"

namespace digestry::inline digest {
namespace {

DigestView read_member(Unpacker& fields) {
  const std::uint64_t code = fields.number();
  const std::string_view bytes = fields.bytes();
  const auto algorithm = Algorithm::from_code(code, bytes.size());
  if (!algorithm) {
    throw Error(Failure::malformed, "no algorithm has the code {} and {} bytes", code, bytes.size());
  }
  return {*algorithm, bytes};
}

}  // namespace

DigestSet DigestSet::unpack(std::string_view packed) {
  std::optional<Algorithm> previous;
  for (Unpacker fields(packed); !fields.done();) {
    const Algorithm algorithm = read_member(fields).algorithm;
    if (previous && *previous >= algorithm) {
      throw Error(Failure::malformed, "packed digests are repeated or out of order");
    }
    previous = algorithm;
  }
  DigestSet set;
  set.m_packed = packed;
  return set;
}

void DigestSet::add(Algorithm algorithm, std::string_view bytes) {
  if (bytes.size() != algorithm.size()) {
    throw Error(Failure::malformed, "a {} digest has {} bytes, not {}", algorithm.name(), algorithm.size(),
                bytes.size());
  }
  std::size_t position = 0;
  for (Unpacker fields(m_packed); !fields.done(); position = m_packed.size() - fields.rest().size()) {
    const DigestView member = read_member(fields);
    if (member.algorithm > algorithm) {
      break;
    }
    if (member.algorithm == algorithm) {
      if (member.bytes != bytes) {
        throw Error(Failure::malformed, "there are two different {} digests", algorithm.name());
      }
      return;
    }
  }
  // Room for a file's usual three at once, rather than by doubling.
  constexpr std::size_t usual_bytes = 78;
  if (m_packed.empty() && algorithm == algorithms::sha256) {
    m_packed.reserve(usual_bytes);
  }
  std::string head;
  pack_number(head, algorithm.code());
  pack_number(head, bytes.size());
  m_packed.insert(position, bytes).insert(position, head);
}

void DigestSet::add(const DigestSet& other) {
  for (const DigestView member : other.members()) {
    add(member.algorithm, member.bytes);
  }
}

std::optional<std::string_view> DigestSet::find(Algorithm algorithm) const {
  for (Unpacker fields(m_packed); !fields.done();) {
    const std::uint64_t code = fields.number();
    const std::string_view bytes = fields.bytes();
    if (code == algorithm.code() && bytes.size() == algorithm.size()) {
      return bytes;
    }
  }
  return std::nullopt;
}

std::string_view DigestSet::at(Algorithm algorithm) const {
  const auto bytes = find(algorithm);
  if (!bytes) {
    throw Error(Failure::absent, "there is no {} digest", algorithm.name());
  }
  return *bytes;
}

DigestSet DigestSet::only(const Algorithms& wanted) const {
  DigestSet subset;
  for (const Algorithm algorithm : wanted) {
    if (const auto bytes = find(algorithm)) {
      subset.add(algorithm, *bytes);
    }
  }
  return subset;
}

std::vector<DigestView> DigestSet::members() const {
  std::vector<DigestView> members;
  for (Unpacker fields(m_packed); !fields.done();) {
    members.push_back(read_member(fields));
  }
  return members;
}

Algorithms DigestSet::algorithms() const {
  Algorithms list;
  for (Unpacker fields(m_packed); !fields.done();) {
    list.push_back(read_member(fields).algorithm);
  }
  return list;
}

}  // namespace digestry::inline digest
