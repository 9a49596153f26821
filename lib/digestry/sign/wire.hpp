#pragma once

#include "digestry/base/error.hpp"

// Big-endian numbers, and bytes behind their length, as SSH, TLS and OpenPGP lay them out.
namespace digestry::sign {

class WireReader {
 public:
  explicit WireReader(std::string_view bytes) : m_rest(bytes) {}

  std::string_view take(std::uint64_t size) {
    if (size > m_rest.size()) {
      throw Error(Failure::malformed, "it is cut short");
    }
    return std::exchange(m_rest, m_rest.substr(size)).substr(0, size);
  }

  std::uint64_t number(std::size_t width) {
    std::uint64_t value = 0;
    for (const char byte : take(width)) {
      value = value << 8U | static_cast<unsigned char>(byte);
    }
    return value;
  }

  // `width` is that of the length.
  std::string_view sized(std::size_t width = 4) { return take(number(width)); }

  std::string_view rest() const { return m_rest; }
  bool empty() const { return m_rest.empty(); }
  void expect_end() const {
    if (!empty()) {
      throw Error(Failure::malformed, "there are bytes after its end");
    }
  }

 private:
  std::string_view m_rest;
};

inline std::string wire_number(std::uint64_t value, std::size_t width) {
  std::string bytes(width, '\0');
  for (; width > 0; value >>= 8U) {
    bytes[--width] = static_cast<char>(value);
  }
  return bytes;
}

inline std::string wire_sized(std::string_view bytes, std::size_t width = 4) {
  return wire_number(bytes.size(), width).append(bytes);
}

// Of one value of DER with this tag.
inline std::string_view der_contents(std::string_view der, char tag) {
  constexpr std::uint64_t long_form = 0x80;
  WireReader value(der);
  const bool has_tag = value.take(1).front() == tag;
  const std::uint64_t length = value.number(1);
  const std::string_view contents = length < long_form ? value.take(length) : value.sized(length - long_form);
  if (!has_tag || !value.empty()) {
    throw Error(Failure::malformed, "its DER is not what is expected");
  }
  return contents;
}

}  // namespace digestry::sign
