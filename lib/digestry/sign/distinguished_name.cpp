#include "digestry/sign/distinguished_name.hpp"

#include <algorithm>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::sign {
namespace {

std::vector<std::string_view> split_unescaped(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  std::size_t start = 0;
  for (std::size_t i = 0; i < text.size(); i += text[i] == '\\' ? 2 : 1) {
    if (text[i] == separator) {
      pieces.push_back(text.substr(start, i - start));
      start = i + 1;
    }
  }
  pieces.push_back(text.substr(start));
  return pieces;
}

// Separators come out escaped in one way, and all else plain.
std::string canonical_value(std::string_view value) {
  std::string canonical;
  std::size_t kept = 0;
  for (value.remove_prefix(std::min(value.find_first_not_of(' '), value.size())); !value.empty();) {
    const bool is_escaped = consume(value, "\\");
    if (value.empty()) {
      throw Error(Failure::malformed, "it ends in a backslash");
    }
    const auto by_hex = is_escaped && value.size() >= 2 ? from_hex(value.substr(0, 2)) : std::nullopt;
    const char byte = by_hex ? by_hex->front() : value.front();
    value.remove_prefix(by_hex ? 2 : 1);
    canonical.append(byte == ',' || byte == '+' || byte == '\\' ? 1 : 0, '\\').push_back(byte);
    kept = is_escaped || byte != ' ' ? canonical.size() : kept;
  }
  return canonical.substr(0, kept);
}

std::string canonical_attribute(std::string_view attribute) {
  const std::size_t equals = attribute.find('=');
  const std::string type = ascii_lower(trim(attribute.substr(0, equals)));
  if (equals == std::string_view::npos || type.empty() ||
      type.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-.") != std::string::npos) {
    throw Error(Failure::malformed, "each part is TYPE=VALUE, as in CN=builder,O=Acme");
  }
  return type + "=" + canonical_value(attribute.substr(equals + 1));
}

}  // namespace

DistinguishedName DistinguishedName::parse(std::string_view text) {
  if (text.size() > limits::identity_bytes) {
    throw Error(Failure::limit, "a distinguished name has at most {} bytes", limits::identity_bytes);
  }
  return at_place(fmt::format("'{}' is not a distinguished name", text), [&] {
    std::vector<std::string> parts;
    for (const std::string_view part : split_unescaped(text, ',')) {
      auto attributes = each_converted(split_unescaped(part, '+'), canonical_attribute);
      std::ranges::sort(attributes);
      parts.push_back(join(attributes, "+"));
    }
    return DistinguishedName(std::string(text), join(parts, ","));
  });
}

}  // namespace digestry::sign
