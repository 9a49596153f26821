#include "digestry/text/encoding.hpp"

#include <fmt/format.h>

#include <array>
#include <cstdint>

namespace digestry::inline text {
namespace {

constexpr std::string_view hex_digits = "0123456789abcdef";
constexpr std::string_view base64_digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
constexpr std::string_view base64url_digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

using DigitValues = std::array<std::uint8_t, 256>;
constexpr std::uint8_t not_a_digit = 0xff;

constexpr DigitValues values_of(std::string_view digits, std::string_view other_digits) {
  DigitValues values{};
  values.fill(not_a_digit);
  for (std::size_t value = 0; value < digits.size(); ++value) {
    values[static_cast<std::uint8_t>(digits[value])] = static_cast<std::uint8_t>(value);
    values[static_cast<std::uint8_t>(other_digits[value])] = static_cast<std::uint8_t>(value);
  }
  return values;
}

template <unsigned digit_bits>
std::string encode(std::string_view bytes, std::string_view digits) {
  constexpr unsigned mask = (1U << digit_bits) - 1;
  std::string text((bytes.size() * 8 + digit_bits - 1) / digit_bits, '\0');
  char* next = text.data();
  unsigned pending = 0;
  unsigned pending_bits = 0;
  for (const char byte : bytes) {
    pending = pending << 8U | static_cast<std::uint8_t>(byte);
    for (pending_bits += 8; pending_bits >= digit_bits;) {
      pending_bits -= digit_bits;
      *next++ = digits[pending >> pending_bits & mask];
    }
  }
  if (pending_bits > 0) {
    *next = digits[pending << (digit_bits - pending_bits) & mask];
  }
  return text;
}

template <unsigned digit_bits>
std::optional<std::string> decode(std::string_view text, const DigitValues& values) {
  std::string bytes(text.size() * digit_bits / 8, '\0');
  char* next = bytes.data();
  unsigned pending = 0;
  unsigned pending_bits = 0;
  for (const char digit : text) {
    const std::uint8_t value = values[static_cast<std::uint8_t>(digit)];
    if (value == not_a_digit) {
      return std::nullopt;
    }
    pending = pending << digit_bits | value;
    pending_bits += digit_bits;
    if (pending_bits >= 8) {
      pending_bits -= 8;
      *next++ = static_cast<char>(pending >> pending_bits);
    }
  }
  // Spare bits must be zero, or two spellings would name the same bytes.
  if (pending_bits >= digit_bits || (pending & ((1U << pending_bits) - 1)) != 0) {
    return std::nullopt;
  }
  return bytes;
}

}  // namespace

std::string to_hex(std::string_view bytes) {
  return encode<4>(bytes, hex_digits);
}

std::optional<std::string> from_hex(std::string_view text) {
  static constexpr DigitValues values = values_of(hex_digits, "0123456789ABCDEF");
  return decode<4>(text, values);
}

std::string to_base64(std::string_view bytes) {
  std::string text = encode<6>(bytes, base64_digits);
  text.append((4 - text.size() % 4) % 4, '=');
  return text;
}

std::optional<std::string> from_base64(std::string_view text) {
  static constexpr DigitValues values = values_of(base64_digits, base64url_digits);
  if (text.size() % 4 == 0 && text.ends_with('=')) {
    text.remove_suffix(text.ends_with("==") ? 2 : 1);
  }
  return decode<6>(text, values);
}

}  // namespace digestry::inline text
