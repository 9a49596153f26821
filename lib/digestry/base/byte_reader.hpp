#pragma once

#include <utility>

#include "digestry/base/error.hpp"

namespace digestry::inline base {

inline std::uint64_t big_endian(std::string_view bytes) {
  std::uint64_t value = 0;
  for (const char byte : bytes) {
    value = value << 8U | static_cast<unsigned char>(byte);
  }
  return value;
}

// Takes the fields of a binary format off the front of some bytes. Throws `failure` if they end too early.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes, Failure failure = Failure::malformed)
      : m_rest(bytes), m_failure(failure) {}

  std::string_view take(std::uint64_t size) {
    if (size > m_rest.size()) {
      throw Error(m_failure, "it is cut short");
    }
    return std::exchange(m_rest, m_rest.substr(size)).substr(0, size);
  }

  std::uint64_t number(std::size_t width) { return big_endian(take(width)); }
  // Bytes behind their length, which is a number of this width.
  std::string_view sized(std::size_t width = 4) { return take(number(width)); }

  // Seven bits in each byte, the lowest first. The top bit says that another byte follows.
  std::uint64_t leb128() {
    std::uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
      const std::uint64_t byte = number(1);
      value |= (byte & 0x7fU) << shift;
      if (byte < 0x80) {
        return value;
      }
    }
    throw Error(m_failure, "a number is too long");
  }

  // The "offset encoding" of gitformat-pack(5), which has the highest bits first.
  std::uint64_t git_offset() {
    std::uint64_t byte = number(1);
    std::uint64_t value = byte & 0x7fU;
    while (byte >= 0x80) {
      byte = number(1);
      value = (value + 1) << 7U | (byte & 0x7fU);
    }
    return value;
  }

  std::string_view rest() const { return m_rest; }
  bool empty() const { return m_rest.empty(); }
  void expect_end() const {
    if (!empty()) {
      throw Error(m_failure, "there are bytes after its end");
    }
  }

 private:
  std::string_view m_rest;
  Failure m_failure;
};

}  // namespace digestry::inline base
