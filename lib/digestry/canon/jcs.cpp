#include "digestry/canon/jcs.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "digestry/text/json_writer.hpp"

namespace digestry::canon {
namespace {

// UTF-8 sorts as UTF-16 does, except that U+E000 to U+FFFF come after the characters that need surrogates.
bool sorts_first_in_utf16(std::string_view a, std::string_view b) {
  return std::ranges::lexicographical_compare(a, b, [](char one, char other) {
    const auto rank = [](unsigned char byte) { return byte == 0xee || byte == 0xef ? byte + 0x100 : byte; };
    return rank(one) < rank(other);
  });
}

void write_canonical(JsonWriter& json, Node node, const std::optional<Substitution>& substitution) {
  const auto write_all = [&](const auto& children) {
    for (const Node child : children) {
      write_canonical(json, child, substitution);
    }
  };
  if (substitution && node == substitution->node) {
    json.raw(node.key(), substitution->json);
  } else if (node.is(NodeKind::object)) {
    std::vector<Node> members = node.members().all();
    std::ranges::sort(members, sorts_first_in_utf16, &Node::key);
    json.object(node.key(), [&] { write_all(members); });
  } else if (node.is(NodeKind::list)) {
    json.list(node.key(), [&] { write_all(node.items()); });
  } else if (node.is(NodeKind::number)) {
    json.raw(node.key(), canonical_number(double_of(node)));
  } else {
    json.copy(node.key(), node);
  }
}

}  // namespace

std::string canonical_json(Node node, const std::optional<Substitution>& substitution) {
  JsonWriter json;
  write_canonical(json, node, substitution);
  return json.finish();
}

std::string canonical_number(double number) {
  if (number == 0) {
    return "0";
  }
  std::array<char, 32> buffer{};
  const char* const end =
      std::to_chars(buffer.begin(), buffer.end(), std::abs(number), std::chars_format::scientific).ptr;
  const std::string_view scientific(buffer.data(), end);
  std::string digits(scientific.substr(0, scientific.find('e')));
  std::erase(digits, '.');
  const int exponent = std::stoi(std::string(scientific.substr(scientific.find('e') + 1)));

  constexpr int smallest_plain = -6;
  constexpr int largest_plain = 20;
  const bool is_plain = exponent >= smallest_plain && exponent <= largest_plain;
  if (is_plain && exponent < 0) {
    digits.insert(0, -exponent, '0');
  }
  const std::size_t whole_digits = is_plain && exponent > 0 ? exponent + 1 : 1;
  if (digits.size() > whole_digits) {
    digits.insert(whole_digits, ".");
  } else {
    digits.resize(whole_digits, '0');
  }
  return (number < 0 ? "-" : "") + digits + (is_plain ? "" : fmt::format("e{:+}", exponent));
}

double double_of(Node number) {
  // Unlike from_chars, this takes a number too small to hold as zero.
  const double value = std::strtod(std::string(number.spelling()).c_str(), nullptr);
  if (!std::isfinite(value)) {
    throw number.error("the number is too large to have a canonical form");
  }
  return value;
}

}  // namespace digestry::canon
