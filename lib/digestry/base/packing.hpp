#pragma once

#include "digestry/base/byte_reader.hpp"

namespace digestry::inline base {

// The one binary encoding: numbers as unsigned LEB128, byte strings with their length in front.
// Indexes store it and the journal hashes it, so it can never change.
inline void pack_number(std::string& packed, std::uint64_t number) {
  constexpr unsigned more_follows = 0x80;
  for (; number >= more_follows; number >>= 7U) {
    packed += static_cast<char>(number | more_follows);
  }
  packed += static_cast<char>(number);
}

inline void pack_bytes(std::string& packed, std::string_view bytes) {
  pack_number(packed, bytes.size());
  packed += bytes;
}

// Reads fields back in order. Throws if the data ends early.
class Unpacker {
 public:
  explicit Unpacker(std::string_view packed) : m_reader(packed) {}

  bool done() const { return m_reader.empty(); }
  std::string_view rest() const { return m_reader.rest(); }

  std::uint64_t number() { return m_reader.leb128(); }
  std::string_view bytes() { return m_reader.take(number()); }

 private:
  ByteReader m_reader;
};

}  // namespace digestry::inline base
