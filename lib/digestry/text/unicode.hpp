#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace digestry::inline text {

bool is_utf8(std::string_view bytes);

// Whether the bytes are empty, or start with a valid UTF-8 character.
bool starts_with_utf8(std::string_view bytes);

// Takes one character off the front of valid UTF-8.
char32_t take_character(std::string_view& text);

// Each byte that is not part of a UTF-8 character becomes U+FFFD.
std::string lossy_utf8(std::string_view bytes);

// Safe for a terminal or one line of a log: controls, direction overrides and bytes that are not
// UTF-8 become \xNN, and a backslash is doubled so that no name can imitate another.
std::string printable(std::string_view bytes);
// The reverse. Nothing if `printable` never gives this text.
std::optional<std::string> from_printable(std::string_view text);

// Throws, naming the line, unless the text is valid UTF-8.
void require_utf8(std::string_view text);

}  // namespace digestry::inline text
