#pragma once

#include <memory>
#include <string>

#include "digestry/digest/hasher.hpp"
#include "digestry/text/text_stream.hpp"

namespace digestry::sign {

// The bytes that a detached signature covers. They may be of any size, and be read several times. A reading
// throws if it finds other bytes than the first did, so every check and sha256() are about the same content.
class Message {
 public:
  class Reading {
   public:
    explicit Reading(const Message& message) : m_message(message) {}
    // Empty at the end.
    std::string next(std::size_t most = 256 * 1024);

   private:
    const Message& m_message;
    std::unique_ptr<Hasher> m_hasher = Hasher::create(algorithms::sha256);
    std::uint64_t m_offset = 0;
  };

  explicit Message(ReadAt read) : m_read(std::move(read)) {}

  std::string digest(Algorithm algorithm) const;
  std::string sha256() const { return digest(algorithms::sha256); }
  // For the schemes that cannot stream. Throws past limits::signed_message_bytes.
  std::string bytes() const;

 private:
  ReadAt m_read;
  mutable DigestSet m_digests;
};

}  // namespace digestry::sign
