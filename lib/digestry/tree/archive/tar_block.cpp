#include <algorithm>
#include <charconv>
#include <limits>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/archive/tar.hpp"

namespace digestry::inline tree {
namespace {

// Spaces, digits, and then nothing but spaces and NULs.
std::optional<std::uint64_t> parse_tar_octal(std::string_view field) {
  field.remove_prefix(std::min(field.find_first_not_of(' '), field.size()));
  std::uint64_t number = 0;
  const char* const end = field.data() + field.size();
  const char* const rest = std::from_chars(field.data(), end, number, 8).ptr;
  return std::all_of(rest, end, [](char byte) { return byte == ' ' || byte == '\0'; }) ? std::optional(number)
                                                                                       : std::nullopt;
}

// GNU's form for large numbers: a first byte of 0x80, and the rest in base 256.
std::optional<std::uint64_t> parse_tar_binary(std::string_view field) {
  std::uint64_t number = 0;
  for (const char byte : field.substr(1)) {
    if (number >> 55U != 0) {
      return std::nullopt;
    }
    number = number << 8U | static_cast<unsigned char>(byte);
  }
  return number;
}

}  // namespace

std::optional<TarBlock> TarBlock::at_start_of(std::string_view bytes) {
  return bytes.size() < size ? std::nullopt : std::optional(TarBlock(bytes.substr(0, size)));
}

TarBlock TarBlock::take(std::string_view& bytes) {
  const TarBlock block = value_or_throw(at_start_of(bytes), Failure::malformed,
                                        "tar programs disagree on where its headers end");
  bytes.remove_prefix(size);
  return block;
}

// Some old programs summed the bytes as signed.
bool TarBlock::has_right_checksum() const {
  constexpr std::size_t offset = 148;
  constexpr std::size_t bytes = 8;
  const auto stated = parse_tar_octal(text(offset, bytes));
  if (stated.value_or(0) == 0) {
    return false;
  }
  std::uint64_t sum = 0;
  std::uint64_t high_bytes = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const unsigned byte = i >= offset && i < offset + bytes ? ' ' : static_cast<unsigned char>(m_bytes[i]);
    sum += byte;
    high_bytes += byte >> 7U;
  }
  return stated == sum || stated == sum - 256 * high_bytes;
}

std::uint64_t TarBlock::number(std::size_t offset, std::size_t bytes) const {
  const std::string_view digits = field(offset, bytes);
  const auto number = digits.starts_with('\x80') ? parse_tar_binary(digits) : parse_tar_octal(digits);
  return value_or_throw(number, Failure::malformed,
                        "its header has a number that tar programs read in different ways");
}

std::string_view TarBlock::text(std::size_t offset, std::size_t bytes) const {
  const std::string_view whole = field(offset, bytes);
  return whole.substr(0, whole.find('\0'));
}

PaxRecords::PaxRecords(std::string_view data) {
  while (!data.empty()) {
    const std::size_t space = data.find(' ');
    const std::string_view line = data.substr(0, parse_pax_number(data.substr(0, space)));
    const std::size_t equals = line.find('=');
    // GNU tar skips further blanks in front of a key, where others take them for a part of it.
    if (equals == std::string_view::npos || !line.ends_with('\n') || line[space + 1] == ' ' ||
        line[space + 1] == '\t' || line.find('\0') < equals) {
      throw Error(Failure::malformed, "its pax header is damaged");
    }
    m_records.push_back(
        {line.substr(space + 1, equals - space - 1), line.substr(equals + 1, line.size() - equals - 2)});
    data.remove_prefix(line.size());
  }
}

std::optional<std::string_view> PaxRecords::find(std::string_view key) const {
  const auto last =
      std::find_if(m_records.rbegin(), m_records.rend(), [&](const Record& one) { return one.key == key; });
  return last == m_records.rend() ? std::nullopt : std::optional(last->value);
}

std::optional<std::uint64_t> PaxRecords::number(std::string_view key) const {
  const auto text = find(key);
  return text ? std::optional(parse_pax_number(*text)) : std::nullopt;
}

std::uint64_t parse_pax_number(std::string_view text) {
  const auto number = parse_unsigned(text);
  if (!number || *number > std::uint64_t{std::numeric_limits<std::int64_t>::max()}) {
    throw Error(Failure::malformed, "its pax header has a number that is not plain digits");
  }
  return *number;
}

}  // namespace digestry::inline tree
