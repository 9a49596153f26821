#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace digestry::inline base {

// Gives the lines of a text one by one, so that their number costs no memory. A line ends with LF or CRLF, or
// with CR in a text that has no LF. After a final line ending comes an empty line.
class LineReader {
 public:
  explicit LineReader(std::string_view text);

  std::optional<std::string_view> next();
  // Of the line that was given last, from 0.
  std::size_t index() const { return m_count - 1; }

 private:
  std::string_view m_text;
  char m_line_end;
  std::size_t m_start = 0;
  std::size_t m_count = 0;
};

// A list of pieces may take sixteen times the memory of the text, so these three throw if there are more than
// limits::text_pieces.

// Keeps empty pieces, but gives none for empty text.
std::vector<std::string_view> split(std::string_view text, char separator);
// What a LineReader gives.
std::vector<std::string_view> split_lines(std::string_view text);
// What lies between spaces and tabs.
std::vector<std::string_view> split_words(std::string_view text);

std::string join(std::span<const std::string> pieces, std::string_view separator);
std::string_view trim(std::string_view text);
std::string ascii_lower(std::string_view text);
std::string escaped_with_backslash(std::string_view text, std::string_view special);

// Several times quicker than string_view::find on a long text, which stops at each occurrence of the first
// byte.
bool has_substring(std::string_view text, std::string_view part);

// Whether it is not empty, and has only ASCII letters, digits and the bytes in `besides`.
bool has_only(std::string_view text, std::string_view besides);

// Removes `prefix` from the front of `text` if it is there.
bool consume(std::string_view& text, std::string_view prefix);

// Removes all that comes before the first of these bytes, and gives it.
std::string_view take_until(std::string_view& text, std::string_view ends);

// Decimal digits and nothing else.
std::optional<std::uint64_t> parse_unsigned(std::string_view text);

// "; did you mean 'x'?" if one of `known` is close to `typed`, else the choices if they are few.
std::string suggestion(std::string_view typed, std::span<const std::string_view> known);

// Broken at spaces into lines that fit a help text, each of which starts with `indent`.
std::string wrapped(std::string_view text, std::string_view indent);

// "78,597".
std::string with_commas(std::uint64_t number);
// "1 file", "78,597 files".
std::string counted(std::uint64_t count, std::string_view noun);
// "4096", "500MB", "2G" or "1GiB".
std::uint64_t parse_size(std::string_view text);

// "512 B", "1.3 GB".
std::string human_size(std::uint64_t bytes);

// What `convert` makes of each item, in order.
template <typename Items, typename Convert>
auto each_converted(const Items& items, Convert convert) {
  std::vector<std::decay_t<decltype(std::invoke(convert, *items.begin()))>> results;
  if constexpr (requires { std::size(items); }) {
    results.reserve(std::size(items));
  }
  for (const auto& item : items) {
    results.push_back(std::invoke(convert, item));
  }
  return results;
}

}  // namespace digestry::inline base
