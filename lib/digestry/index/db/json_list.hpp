#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <span>
#include <string>

namespace digestry::index {

// SQLite takes a list as one parameter only in this form, for json_each.
template <typename Number>
std::string json_list(std::span<const Number> numbers) {
  std::string text = "[";
  for (const Number number : numbers) {
    const fmt::format_int digits(static_cast<std::int64_t>(number));
    text.append(text.size() == 1 ? "" : ",").append(digits.data(), digits.size());
  }
  text += ']';
  return text;
}

}  // namespace digestry::index
