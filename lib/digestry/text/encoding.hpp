#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace digestry::inline text {

// Lower case.
std::string to_hex(std::string_view bytes);
// Reads either case.
std::optional<std::string> from_hex(std::string_view text);

// The standard alphabet, padded.
std::string to_base64(std::string_view bytes);
// Reads the standard and the URL-safe alphabet, padded or not.
std::optional<std::string> from_base64(std::string_view text);

// Undoes a URI's %XX escapes. Nothing if one is cut short or is not hex.
std::optional<std::string> percent_decode(std::string_view text);
// Each byte but letters, digits, "-._~" and those of `kept` becomes %XX.
std::string percent_encode(std::string_view text, std::string_view kept = "");

}  // namespace digestry::inline text
