#include "digestry/base/strings.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>
#include <limits>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"

namespace digestry::inline base {
namespace {

// Edits needed to turn one word into the other, where swapping two neighbours is one edit.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      const std::size_t replace = cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, replace});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.size()][b.size()];
}

void add_piece(std::vector<std::string_view>& pieces, std::string_view piece) {
  if (pieces.size() == limits::text_pieces) {
    throw Error(Failure::limit, "it has more than the limit of {} lines or words",
                with_commas(limits::text_pieces));
  }
  pieces.push_back(piece);
}

}  // namespace

LineReader::LineReader(std::string_view text)
    : m_text(text), m_line_end(text.find('\n') == std::string_view::npos ? '\r' : '\n') {}

std::optional<std::string_view> LineReader::next() {
  if (m_text.empty() || m_start > m_text.size()) {
    return std::nullopt;
  }
  const std::string_view line = m_text.substr(m_start, m_text.find(m_line_end, m_start) - m_start);
  m_start += line.size() + 1;
  ++m_count;
  return line.substr(0, line.size() - (line.ends_with('\r') ? 1 : 0));
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  for (std::size_t start = 0; !text.empty() && start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    add_piece(pieces, text.substr(start, end - start));
    start = end + 1;
  }
  return pieces;
}

std::vector<std::string_view> split_lines(std::string_view text) {
  std::vector<std::string_view> lines;
  for (LineReader reader(text); const auto line = reader.next();) {
    add_piece(lines, *line);
  }
  return lines;
}

std::vector<std::string_view> split_words(std::string_view text) {
  std::vector<std::string_view> words;
  for (text = trim(text); !text.empty(); text = trim(text.substr(words.back().size()))) {
    add_piece(words, text.substr(0, text.find_first_of(" \t")));
  }
  return words;
}

std::string join(std::span<const std::string> pieces, std::string_view separator) {
  std::string text;
  for (const std::string& piece : pieces) {
    text += &piece == pieces.data() ? "" : separator;
    text += piece;
  }
  return text;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::string ascii_lower(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') {
      letter = static_cast<char>(letter - 'A' + 'a');
    }
  }
  return lower;
}

std::string escaped_with_backslash(std::string_view text, std::string_view special) {
  std::string escaped;
  for (const char letter : text) {
    escaped += special.find(letter) != std::string_view::npos ? "\\" : "";
    escaped += letter;
  }
  return escaped;
}

bool has_substring(std::string_view text, std::string_view part) {
  return ::memmem(text.data(), text.size(), part.data(), part.size()) != nullptr;
}

bool has_only(std::string_view text, std::string_view besides) {
  return !text.empty() && std::ranges::all_of(text, [&](char one) {
    return (one >= '0' && one <= '9') || (one >= 'a' && one <= 'z') || (one >= 'A' && one <= 'Z') ||
           besides.find(one) != std::string_view::npos;
  });
}

bool consume(std::string_view& text, std::string_view prefix) {
  const bool found = text.starts_with(prefix);
  text.remove_prefix(found ? prefix.size() : 0);
  return found;
}

std::optional<std::uint64_t> parse_unsigned(std::string_view text) {
  std::uint64_t number = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  return error == std::errc{} && stop == end ? std::optional(number) : std::nullopt;
}

std::string suggestion(std::string_view typed, std::span<const std::string_view> known) {
  constexpr std::size_t longest_word = 64;
  constexpr std::size_t few = 8;
  const std::string wanted = ascii_lower(typed.substr(0, longest_word));
  std::string_view closest;
  std::size_t fewest_edits = wanted.size() < 4 ? 2 : 3;
  for (const std::string_view candidate : known) {
    const std::size_t edits = edit_distance(wanted, ascii_lower(candidate));
    if (edits < fewest_edits) {
      fewest_edits = edits;
      closest = candidate;
    }
  }
  if (!closest.empty()) {
    return fmt::format("; did you mean '{}'?", closest);
  }
  if (known.empty() || known.size() > few) {
    return "";
  }
  return "; choose from " + join(std::vector<std::string>(known.begin(), known.end()), ", ");
}

std::string wrapped(std::string_view text, std::string_view indent) {
  constexpr std::size_t width = 80;
  std::vector<std::string> lines;
  for (const std::string_view word : split(text, ' ')) {
    if (lines.empty() || lines.back().size() + word.size() >= width) {
      lines.emplace_back(indent).append(word);
    } else {
      lines.back().append(" ").append(word);
    }
  }
  return join(lines, "\n");
}

std::string with_commas(std::uint64_t number) {
  std::string digits = std::to_string(number);
  for (std::size_t end = digits.size(); end > 3; end -= 3) {
    digits.insert(end - 3, 1, ',');
  }
  return digits;
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", with_commas(count), noun, count == 1 ? "" : "s");
}

std::uint64_t parse_size(std::string_view text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  const std::string spelled_unit = ascii_lower(trim(text.substr(digits.size())));
  std::string_view unit = spelled_unit;
  const std::size_t power = unit.empty() ? 0 : std::string_view("kmgt").find(unit.front()) + 1;
  unit.remove_prefix(power > 0 ? 1 : 0);
  const std::uint64_t base = power > 0 && consume(unit, "i") ? 1024 : 1000;
  std::optional<std::uint64_t> size = unit.empty() || unit == "b" ? parse_unsigned(digits) : std::nullopt;
  for (std::size_t i = 0; i < power && size; ++i) {
    size =
        *size <= std::numeric_limits<std::int64_t>::max() / base ? std::optional(*size * base) : std::nullopt;
  }
  return value_or_throw(size, Failure::usage, "'{}' is not a size, such as 500MB or 20GiB", text);
}

std::string human_size(std::uint64_t bytes) {
  constexpr std::array units{"B", "kB", "MB", "GB", "TB", "PB", "EB"};
  auto amount = static_cast<double>(bytes);
  std::size_t unit = 0;
  for (; amount >= 1000; ++unit) {
    amount /= 1000;
  }
  return fmt::format("{:.{}f} {}", amount, unit == 0 ? 0 : 1, units.at(unit));
}

std::string_view take_until(std::string_view& text, std::string_view ends) {
  const std::string_view taken = text.substr(0, text.find_first_of(ends));
  text.remove_prefix(taken.size());
  return taken;
}

}  // namespace digestry::inline base
