#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "digestry/base/url_parts.hpp"

namespace digestry::inline text {

// Lower case.
std::string to_hex(std::string_view bytes);
// Reads either case.
std::optional<std::string> from_hex(std::string_view text);

// The standard alphabet, padded.
std::string to_base64(std::string_view bytes);
// Reads the standard and the URL-safe alphabet, padded or not.
std::optional<std::string> from_base64(std::string_view text);

}  // namespace digestry::inline text
