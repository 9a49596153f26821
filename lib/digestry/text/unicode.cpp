#include "digestry/text/unicode.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::inline text {
namespace {

constexpr char32_t invalid = 0xffffffff;

struct Character {
  char32_t code = invalid;
  std::size_t size = 1;
};

bool is_surrogate(char32_t code) {
  return code >= 0xd800 && code <= 0xdfff;
}

Character first_character(std::string_view bytes) {
  const auto lead = static_cast<std::uint8_t>(bytes.front());
  const auto size = static_cast<std::size_t>(std::countl_one(lead));
  if (size == 0) {
    return {lead, 1};
  }
  if (size == 1 || size > 4 || size > bytes.size()) {
    return {};
  }
  char32_t code = lead & (0x7fU >> size);
  for (const char byte : bytes.substr(1, size - 1)) {
    if (std::countl_one(static_cast<std::uint8_t>(byte)) != 1) {
      return {};
    }
    code = code << 6U | (static_cast<std::uint8_t>(byte) & 0x3fU);
  }
  constexpr std::array<char32_t, 5> smallest{0, 0, 0x80, 0x800, 0x10000};
  const bool valid = code >= smallest.at(size) && code <= 0x10ffff && !is_surrogate(code);
  return valid ? Character{code, size} : Character{};
}

template <typename Visit>
void for_each_character(std::string_view bytes, Visit visit) {
  while (!bytes.empty()) {
    const Character character = first_character(bytes);
    visit(character.code, bytes.substr(0, character.size));
    bytes.remove_prefix(character.size);
  }
}

std::size_t utf8_prefix_size(std::string_view bytes) {
  std::size_t size = 0;
  while (size < bytes.size()) {
    if (std::uint64_t word = 0; bytes.size() - size >= sizeof word) {
      std::memcpy(&word, bytes.data() + size, sizeof word);
      if ((word & 0x8080808080808080U) == 0) {
        size += sizeof word;
        continue;
      }
    }
    const Character character = first_character(bytes.substr(size));
    if (character.code == invalid) {
      break;
    }
    size += character.size;
  }
  return size;
}

bool steers_terminal(char32_t code) {
  return code < 0x20 || (code >= 0x7f && code <= 0x9f) || code == 0x061c || code == 0x200e ||
         code == 0x200f || (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
}

}  // namespace

bool is_utf8(std::string_view bytes) {
  return utf8_prefix_size(bytes) == bytes.size();
}

bool starts_with_utf8(std::string_view bytes) {
  return bytes.empty() || first_character(bytes).code != invalid;
}

char32_t take_character(std::string_view& text) {
  const Character character = first_character(text);
  text.remove_prefix(character.size);
  return character.code;
}

std::string lossy_utf8(std::string_view bytes) {
  std::string text;
  for_each_character(bytes, [&](char32_t code, std::string_view encoded) {
    text += code == invalid ? "\xef\xbf\xbd" : encoded;
  });
  return text;
}

std::string printable(std::string_view bytes) {
  if (std::ranges::all_of(bytes, [](char byte) { return byte >= ' ' && byte <= '~' && byte != '\\'; })) {
    return std::string(bytes);
  }
  std::string text;
  for_each_character(bytes, [&](char32_t code, std::string_view encoded) {
    if (code != invalid && !steers_terminal(code)) {
      text += code == '\\' ? "\\\\" : encoded;
      return;
    }
    for (const char& byte : encoded) {
      text += "\\x" + to_hex({&byte, 1});
    }
  });
  return text;
}

std::optional<std::string> from_printable(std::string_view text) {
  std::string bytes;
  for (std::string_view rest = text; !rest.empty();) {
    if (consume(rest, "\\x")) {
      bytes += from_hex(rest.substr(0, 2)).value_or("");
      rest.remove_prefix(std::min<std::size_t>(rest.size(), 2));
    } else {
      bytes += rest.front();
      rest.remove_prefix(rest.starts_with("\\\\") ? 2 : 1);
    }
  }
  return printable(bytes) == text ? std::optional(bytes) : std::nullopt;
}

void require_utf8(std::string_view text) {
  if (const std::size_t valid = utf8_prefix_size(text); valid < text.size()) {
    throw Error(Failure::malformed, "line {}: not valid UTF-8; save the file as UTF-8",
                std::ranges::count(text.substr(0, valid), '\n') + 1);
  }
}

}  // namespace digestry::inline text
