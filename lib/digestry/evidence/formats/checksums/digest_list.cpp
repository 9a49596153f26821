#include "digestry/evidence/formats/checksums/digest_list.hpp"

#include <algorithm>
#include <array>
#include <cctype>

#include "digestry/base/strings.hpp"
#include "digestry/digest/serialisation.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
namespace {

constexpr std::string_view cell_separators = ",;\t|";

std::size_t count_hex_digits(std::string_view text) {
  return std::ranges::count_if(text, [](unsigned char one) { return std::isxdigit(one) != 0; });
}

bool is_whole_digest(std::string_view word) {
  return word.size() % 2 == 0 && count_hex_digits(word) == word.size() &&
         usual_hash_function(word.size() / 2);
}

// A file, a host or an address.
bool is_named_like_place(std::string_view word) {
  return word.find_first_of("./") != std::string_view::npos;
}

// Also one that was cut short or mistyped, or that a spreadsheet has made a number of. A UUID is none.
bool is_meant_as_hex_digest(std::string_view word) {
  constexpr std::size_t shortest = 24;
  return (word.size() >= shortest && std::ranges::count(word, '-') < 2 && !is_named_like_place(word) &&
          8 * count_hex_digits(word) >= 7 * word.size()) ||
         (has_substring(word, "E+") && word.size() - count_hex_digits(word) <= 2 && word.size() > 4);
}

bool is_spelled_as_digest(std::string_view word) {
  const std::size_t colon = word.find(':');
  if (colon == std::string_view::npos || colon + 1 == word.size()) {
    return is_integrity_string(word);
  }
  const std::string_view scheme = word.substr(0, colon);
  return scheme == "h1" || scheme == "gitoid" || scheme == "swh" || scheme == "ni" ||
         hash_function_named(scheme) || Algorithm::from_key(scheme);
}

// Of a word such as "name:<hex>" or ClamAV's "<hex>:size:name", and without a "0x". Else the word itself.
std::string_view digest_within(std::string_view word) {
  if (!is_spelled_as_digest(word) && !has_substring(word, "://") && !has_substring(word, "@sha256:")) {
    for (std::string_view part : split(word, ':')) {
      consume(part, "0x");
      if (is_whole_digest(part)) {
        return part;
      }
    }
  }
  return word;
}

// The words of a cell or a sentence, without the quotes and marks around them.
std::vector<std::string_view> words_in(std::string_view text) {
  constexpr std::string_view around = " \t\r\n,;|\"'`()[]<>";
  std::vector<std::string_view> words;
  for (std::size_t start = 0; (start = text.find_first_not_of(around, start)) != std::string_view::npos;) {
    const std::string_view ends = text.substr(start).starts_with("ni:") ? " \t\r\n,\"" : around;
    std::string_view word = text.substr(start, text.find_first_of(ends, start) - start);
    start += word.size();
    if (const std::size_t equals = word.find('=');
        equals != std::string_view::npos && !is_spelled_as_digest(word)) {
      word.remove_prefix(equals + 1);  // As in "md5=<hex>".
    }
    // The rest is a full stop, or a space or a mark of byte order that a web page has left there.
    const auto is_stray = [](unsigned char one) { return one == '.' || one == '*' || one >= 0x80; };
    while (!word.empty() && is_stray(word.front())) {
      word.remove_prefix(1);
    }
    while (!word.empty() && is_stray(word.back())) {
      word.remove_suffix(1);
    }
    if (!word.empty()) {
      words.push_back(digest_within(word));
    }
  }
  return words;
}

// A separator between quotes divides nothing. The quotes stay in the cells.
std::vector<std::string_view> cells_in(std::string_view row, char separator) {
  std::vector<std::string_view> cells;
  bool is_quoted = false;
  std::size_t start = 0;
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (row[i] == '"' && (is_quoted || trim(row.substr(start, i - start)).empty() || row[i - 1] == '"')) {
      is_quoted = !is_quoted;
    } else if (row[i] == separator && !is_quoted) {
      cells.push_back(row.substr(start, i - start));
      start = i + 1;
    }
  }
  cells.push_back(row.substr(start));
  return is_quoted ? std::vector<std::string_view>() : cells;
}

// What a header says of the cells beneath it.
struct ListColumn {
  std::optional<Algorithm> algorithm;
  bool has_digests = false;
  bool may_have_digests = false;  // Its title is one such as "FileSHA1" or "md5sum".
  bool has_other_things = false;  // Which may look like digests.

  static ListColumn titled(std::string_view title) {
    std::string lower = ascii_lower(title);
    std::ranges::replace_if(
        lower, [](char one) { return one == '_' || one == '.' || one == ':'; }, ' ');
    ListColumn column;
    for (const std::string_view word : words_in(lower)) {
      const auto is_among = [&](std::initializer_list<std::string_view> known) {
        return std::ranges::count(known, word) > 0;
      };
      column.algorithm = column.algorithm ? column.algorithm : hash_function_named(word);
      column.has_digests |= is_among({"hash", "hashes", "digest", "checksum", "filehash"});
      column.has_other_things |= is_among({"imphash", "tlsh", "telfhash", "ssdeep", "vhash", "authentihash",
                                           "name", "filename", "path", "uuid", "type", "algorithm"});
    }
    column.has_other_things = column.has_other_things && !column.algorithm;
    column.has_digests = (column.has_digests || column.algorithm) && !column.has_other_things;
    for (const std::string_view hint : {"sha", "md5", "hash", "sum", "digest", "indicator", "ioc"}) {
      column.may_have_digests |= has_substring(lower, hint) && !column.has_other_things;
    }
    return column;
  }
};

class DigestListReader {
 public:
  DigestListReader(std::string_view text, std::string_view file_name)
      : m_lines(text), m_algorithm(checksum_algorithm_by_name(file_name)) {}

  DigestList read() && {
    while (const auto line = m_lines.next()) {
      m_line = m_lines.index() + 1;
      try {
        read_line(*line);
      } catch (const Error& error) {
        error.rethrow_unless_about_input();
        m_list.damaged.push_back(fmt::format("line {}: {}", m_line, error.what()));
      }
    }
    return std::move(m_list);
  }

 private:
  void read_line(std::string_view whole) {
    const std::string_view line = trim(whole);
    const bool is_first = m_list.items.empty() && m_list.damaged.empty();
    if (m_columns.empty() && is_whole_digest(line)) {
      add_hex(line, {});
    } else if (line.starts_with('#') || line.starts_with("//")) {
      if (is_first && std::ranges::count(line, '"') >= 4) {
        read_header(line.substr(1));  // Feeds put theirs among the comments.
      }
    } else if (!m_columns.empty()) {
      read_row(whole);
    } else if (line.starts_with('{')) {
      add_spelled(line);
    } else if (!(is_first && read_header(whole)) && !read_checksum_line(line)) {
      read_free_line(line.substr(0, line.find(" #")), is_first);
    }
  }

  bool read_header(std::string_view line) {
    const char separator =
        std::ranges::max(cell_separators, {}, [&](char one) { return cells_in(line, one).size(); });
    std::vector<ListColumn> columns = each_converted(cells_in(line, separator), ListColumn::titled);
    const auto is_value = [](std::string_view word) {
      return is_meant_as_hex_digest(word) || is_spelled_as_digest(word) || is_whole_digest(word);
    };
    if (columns.size() < 2 || std::ranges::any_of(words_in(line), is_value) || has_substring(line, ". ") ||
        std::ranges::none_of(columns,
                             [](const ListColumn& one) { return one.has_digests || one.has_other_things; })) {
      return false;
    }
    m_has_digest_columns = std::ranges::any_of(columns, &ListColumn::has_digests);
    m_columns = std::move(columns);
    m_separator = separator;
    m_header = line;
    return true;
  }

  void read_row(std::string_view row) {
    std::vector<std::string_view> cells = cells_in(row, m_separator);
    for (constexpr std::size_t longest = 64 * 1024; cells.empty(); cells = cells_in(row, m_separator)) {
      const auto next = row.size() < longest ? m_lines.next() : std::nullopt;
      if (!next) {
        throw Error(Failure::malformed, "a quote is never closed");
      }
      row = {row.data(), next->data() + next->size()};
    }
    if (row == m_header || (m_list.items.empty() && cells.size() != m_columns.size() && read_header(row))) {
      return;
    }
    // In a row of another shape, no cell is known to be what its column says.
    const bool fits = cells.size() == m_columns.size();
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const ListColumn column = fits ? m_columns[i] : ListColumn();
      if (column.has_digests) {
        read_digest_cell(cells[i], column);
      } else if (!fits || column.may_have_digests || !(m_has_digest_columns || column.has_other_things)) {
        read_words(cells[i], {});
      }
    }
  }

  void read_digest_cell(std::string_view cell, const ListColumn& column) {
    const std::vector<std::string_view> words = words_in(cell);
    const std::string first = ascii_lower(words.empty() ? "" : words.front());
    constexpr auto blanks = std::to_array<std::string_view>({"n/a", "na", "none", "null", "unknown"});
    if (!read_words(cell, column.algorithm) && first.find_first_not_of("-:?") != std::string::npos &&
        std::ranges::count(blanks, first) == 0) {
      throw no_digest(trim(cell));
    }
  }

  // The name in such a line is passed over, since it may well have a digest in it.
  bool read_checksum_line(std::string_view line) {
    consume(line, "\\");
    const std::vector<std::string_view> words = split_words(line);
    // With a second digest, it is a row of aligned columns.
    if (words.size() > 1 && is_whole_digest(words[0]) && !is_whole_digest(words[1]) &&
        (line.substr(words.front().size(), 2) == "  " || line.substr(words.front().size(), 2) == " *")) {
      add_hex(words.front(), {});
      return true;
    }
    const std::string_view tag = trim(line.substr(0, line.find('(')));
    const std::size_t end = line.rfind(')');
    if (end == std::string_view::npos || !hash_function_named(tag) ||
        !trim(line.substr(end + 1)).starts_with('=')) {
      return false;
    }
    add_hex(trim(trim(line.substr(end + 1)).substr(1)), hash_function_named(tag));
    return true;
  }

  void read_free_line(std::string_view line, bool may_be_heading) {
    const std::vector<std::string_view> words = words_in(line);
    if (words.empty() || read_words(line, {})) {
      return;
    }
    const std::string_view first = words.front();
    constexpr std::size_t shortest = 8;
    const bool starts_as_digest = first.size() >= shortest && count_hex_digits(first) == first.size() &&
                                  first.find_first_not_of("0123456789") != std::string_view::npos;
    // A feed may list hosts and addresses among its digests.
    const bool is_lone_word = words.size() == 1 &&
                              (!is_named_like_place(first) ||
                               count_hex_digits(first) >= 2 * Algorithm::usual(Family::md5).size()) &&
                              !first.ends_with(':') && !hash_function_named(first) &&
                              first.find_first_not_of("-=_") != std::string_view::npos;
    if (starts_as_digest || (is_lone_word && !may_be_heading)) {
      throw no_digest(first);
    }
  }

  // Returns whether it has a digest.
  bool read_words(std::string_view text, std::optional<Algorithm> algorithm) {
    const std::size_t before = m_list.items.size();
    for (const std::string_view word : words_in(text)) {
      const std::size_t at = word.rfind("@sha256:");  // An image's reference.
      if (is_spelled_as_digest(word) || at != std::string_view::npos) {
        add_spelled(word.substr(at + 1));
      } else if (is_meant_as_hex_digest(word)) {
        add_hex(word, algorithm);
        m_list.items.back().is_in_column = algorithm.has_value();
      }
    }
    return m_list.items.size() > before;
  }

  void add_hex(std::string_view hex, std::optional<Algorithm> algorithm) {
    if (!is_whole_digest(hex) || (algorithm && !algorithm->resized(hex.size() / 2))) {
      throw no_digest(hex, algorithm);
    }
    const auto named = algorithm ? algorithm : m_algorithm;
    const auto sized = named ? named->resized(hex.size() / 2) : std::nullopt;
    m_list.items.push_back({sized ? fmt::format("{}:{}", sized->name(), hex) : std::string(hex), m_line});
  }

  void add_spelled(std::string_view text) {
    if (parse_digest(text).front().members().empty()) {
      throw no_digest(text);
    }
    m_list.items.push_back({std::string(text), m_line});
  }

  static Error no_digest(std::string_view text, std::optional<Algorithm> algorithm = std::nullopt) {
    constexpr std::size_t longest_quote = 160;
    return {Failure::malformed, "'{}' is not a whole {}digest", text.substr(0, longest_quote),
            algorithm ? algorithm->name() + " " : ""};
  }

  LineReader m_lines;
  std::optional<Algorithm> m_algorithm;
  std::size_t m_line = 0;
  std::string_view m_header;
  char m_separator = ',';
  std::vector<ListColumn> m_columns;  // Empty unless there is a header.
  bool m_has_digest_columns = false;
  DigestList m_list;
};

}  // namespace

std::vector<std::string> DigestList::contents() const {
  std::vector<std::string> spellings;
  for (auto item = items.begin(); item != items.end();) {
    const auto end = std::find_if(item + 1, items.end(), [&](const Item& next) {
      return next.line != item->line || !next.is_in_column || !item->is_in_column;
    });
    DigestSet together;
    const bool is_one =
        end - item > 1 && if_input_allows([&] {
          std::for_each(item, end, [&](const Item& one) { together.add(parse_digest(one.spelled).front()); });
          return true;
        });
    if (is_one) {
      JsonWriter json;
      write_digests(json, {}, together);
      spellings.push_back(json.finish());
    } else {
      std::transform(item, end, std::back_inserter(spellings), [](const Item& one) { return one.spelled; });
    }
    item = end;
  }
  return spellings;
}

DigestList read_digest_list(std::string_view text, std::string_view file_name) {
  DigestList list = DigestListReader(text, file_name).read();
  if (!list.items.empty()) {
    return list;
  }
  // Some programs spread a digest over groups and lines.
  const auto checksums =
      if_input_allows([&] { return read_checksums(text, {.file_name = std::string(file_name)}); });
  if (!checksums) {
    return list;
  }
  for (const ListedFile& file : checksums->artifacts.front().files) {
    for (const DigestView digest : file.digests.members()) {
      list.items.push_back({fmt::format("{}:{}", digest.algorithm.name(), to_hex(digest.bytes))});
      list.damaged.clear();
    }
  }
  return list;
}

}  // namespace digestry::evidence
