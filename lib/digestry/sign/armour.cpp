#include "digestry/sign/armour.hpp"

#include <span>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::sign {

std::string Armour::bytes() const {
  const auto ends_as = [&](std::string_view name) {
    return lines.back() == fmt::format("-----END {}-----", name);
  };
  if (!ends_as(label) && !(label.starts_with("PGP ") && ends_as(generic_pgp_label))) {
    throw Error(Failure::malformed, "its {} is cut short", label);
  }
  std::string digits;
  for (const std::string_view line : std::span(lines).subspan(1, lines.size() - 2)) {
    const bool is_checksum = line.size() == 5 && line.starts_with('=');
    digits += is_checksum || line.find(':') != std::string_view::npos ? "" : line;
  }
  return value_or_throw(from_base64(digits), Failure::malformed, "its {} is not base64", label);
}

std::vector<Armour> armour_in(std::string_view text) {
  std::vector<Armour> blocks;
  bool is_inside = false;
  for (std::string_view line : split_lines(text)) {
    consume(line, "\xef\xbb\xbf");  // Of a file that has been appended to another.
    line = trim(line);
    if (std::string_view label = line; consume(label, armour_start)) {
      blocks.push_back({std::string(label.substr(0, label.find("--")))});
      is_inside = true;
    }
    if (is_inside && !line.empty()) {
      blocks.back().lines.push_back(line);
      is_inside = !line.starts_with("-----END ");
    }
  }
  return blocks;
}

std::string armoured(std::string_view label, std::string_view bytes) {
  constexpr std::size_t width = 64;
  const std::string digits = to_base64(bytes);
  std::string text = fmt::format("{}{}-----\n", armour_start, label);
  for (std::size_t start = 0; start < digits.size(); start += width) {
    text.append(digits, start, width).push_back('\n');
  }
  return text + fmt::format("-----END {}-----\n", label);
}

}  // namespace digestry::sign
