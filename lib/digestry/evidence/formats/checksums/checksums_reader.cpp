#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <utility>

#include "digestry/base/strings.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;
constexpr std::string_view hex_digits = "0123456789abcdefABCDEF";

std::string_view leading_hex(std::string_view text) {
  return {text.begin(),
          std::ranges::find_if(text, [](unsigned char byte) { return std::isxdigit(byte) == 0; })};
}

bool is_hex(std::string_view text) {
  return !text.empty() && leading_hex(text).size() == text.size();
}

std::string unescaped_name(std::string_view name) {
  std::string bytes;
  for (std::size_t i = 0; i < name.size(); ++i) {
    if (name[i] != '\\') {
      bytes += name[i];
    } else if (const std::size_t special =
                   ++i < name.size() ? std::string_view("\\nr").find(name[i]) : nowhere;
               special != nowhere) {
      bytes += "\\\n\r"[special];
    } else {
      throw Error(Failure::malformed, R"(the name has an escape other than \\, \n and \r)");
    }
  }
  return bytes;
}

std::string_view windows_base_name(std::string_view path) {
  return path.substr(path.find_last_of("\\/") + 1);
}

bool is_blank_or_comment(std::string_view line) {
  return trim(line).empty() || trim(line).starts_with('#');
}

// "sha256:<hex>" or "SHA-256 = <hex>" as download pages give it, or Subresource Integrity. Else empty.
DigestSet spelled_digest(std::string_view text) {
  text = trim(text);
  if (is_integrity_string(text)) {
    return std::ranges::all_of(split_words(text), is_integrity_string) ? parse_digest(text).front()
                                                                       : DigestSet();
  }
  const std::size_t mark = text.find_first_of(":=");
  const std::string_view name = trim(text.substr(0, mark));
  const std::string_view hex = trim(text.substr(mark + 1));
  return mark != nowhere && hash_function_named(name) && is_hex(hex) ? pinned_digest(name, hex) : DigestSet();
}

// Whether it starts with most of a digest, or is a tagged line. Prose that quotes a digest is neither.
bool looks_like_checksum_line(std::string_view line) {
  constexpr std::size_t shortest = 12;
  line = trim(line);
  const std::string_view word = line.substr(0, line.find_first_of(" \t"));
  const auto digits = std::ranges::count_if(word, [](char one) { return contains(hex_digits, one); });
  const bool has_letters = word.find_first_of("abcdefABCDEF") != nowhere;
  const std::string_view last = line.substr(line.find_last_of(" \t=") + 1);
  return (word.size() >= shortest && has_letters && 8 * digits >= 7 * std::ssize(word)) ||
         (contains(line, '(') && (hash_function_named(trim(line.substr(0, line.find('(')))) ||
                                  (last.size() >= 2 * shortest && is_hex(last))));
}

// Whether the first line that is no comment starts with a whole digest, or with a tag such as "SHA256 (".
bool starts_with_checksum(std::string_view text) {
  constexpr std::size_t shortest = 32;
  for (text = trim(text); text.starts_with('#');) {
    text = trim(text.substr(std::min(text.find_first_of("\r\n"), text.size())));
  }
  consume(text, "\\");
  const std::string_view word = text.substr(0, text.find_first_of(" \t\r\n("));
  const bool is_tag = trim(text.substr(word.size(), 2)).starts_with('(') && hash_function_named(word);
  return is_tag || (word.size() >= shortest && is_hex(word)) ||
         if_input_allows([&] { return !spelled_digest(word).empty(); }).value_or(false);
}

class ChecksumReader {
 public:
  ChecksumReader(std::vector<std::string_view> lines, const ChecksumHints& hints)
      : m_hints(hints),
        m_algorithm(hints.algorithm ? hints.algorithm : checksum_algorithm_by_name(hints.file_name)),
        m_lines(std::move(lines)) {}

  Evidence read() {
    read_lines();
    if (m_files.empty()) {
      constexpr std::size_t longest_quote = 40;
      throw Error(Failure::unsupported, "is not in a supported format; digestry reads {}{}", readable_formats,
                  m_first_junk == 0 ? ""
                                    : fmt::format("; line {} starts '{}'", m_first_junk,
                                                  m_lines[m_first_junk - 1].substr(0, longest_quote)));
    }
    if (m_first_junk > 0 && !m_hints.is_lenient) {
      throw Error(Failure::malformed,
                  "line {}: is not a checksum line; verify and import skip such lines with --lenient",
                  m_first_junk);
    }
    settle_listing(m_files);
    m_evidence.artifacts.push_back({.name = m_hints.file_name, .files = std::exchange(m_files, {})});
    return std::move(m_evidence);
  }

  void add_as_unsigned(Evidence& evidence) {
    read_lines();
    for (ListedFile& file : m_files) {
      evidence.artifacts.push_back({.name = file.path.bytes(),
                                    .role = ArtifactRole::mentioned,
                                    .digests = std::move(file.digests),
                                    .is_untrusted = true});
    }
    std::ranges::for_each(m_evidence.unread, [&](Unread& one) { evidence.pass_over(std::move(one)); });
  }

 private:
  void read_lines() {
    m_is_lone = std::ranges::all_of(m_lines, [](std::string_view line) {
      return is_blank_or_comment(line) || !spelled_digest(line).empty();
    });
    m_has_names = m_hints.names_every_file || std::ranges::any_of(m_lines, [](std::string_view line) {
                    return split_words(line).size() > 1 && is_hex(split_words(line).front()) &&
                           looks_like_checksum_line(line);
                  });
    for (m_next = 0; m_next < m_lines.size();) {
      const std::size_t index = m_next++;
      at_line(index, [&] {
        if (read_line(m_lines[index])) {
          return;
        }
        m_first_junk = m_first_junk == 0 ? index + 1 : m_first_junk;
        m_evidence.pass_over(
            looks_like_checksum_line(m_lines[index])
                ? Unread{Skip::damaged, line_place(index), "it looks like a checksum line, but is malformed"}
                : Unread{Skip::junk, line_place(index), "it is not a checksum line"});
      });
    }
  }

  bool read_line(std::string_view line) {
    line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
    if (is_blank_or_comment(line)) {
      return true;
    }
    if (m_is_lone) {
      add("", spelled_digest(line));
      return true;
    }
    const bool is_escaped = consume(line, "\\");
    return read_untagged(line, is_escaped) || read_tagged(line, is_escaped) || read_prefixed(line) ||
           read_certutil(trim(line)) || read_powershell(trim(line)) || read_powershell_list(line) ||
           read_powershell_csv(trim(line)) || read_gpg(line);
  }

  bool read_untagged(std::string_view line, bool is_escaped) {
    constexpr std::size_t shortest = 16;
    const std::string_view hex = leading_hex(line);
    if (hex.size() < shortest ||
        (hex.size() < line.size() && line[hex.size()] != ' ' && line[hex.size()] != '\t')) {
      return false;
    }
    // Blanks after a lone digest mean nothing. In a list they are a name, if they follow a mark.
    const bool is_bare = trim(line).size() == hex.size() && (!m_has_names || line.size() <= hex.size() + 2);
    std::string_view name = is_bare ? "" : line.substr(hex.size() + 1);
    // "hex Uname" may also be a loose line for a name that starts with U, but not among lines with marks.
    if (name.starts_with('^') || (name.starts_with('U') && m_has_marks)) {
      throw Error(Failure::unsupported, "shasum's mark '{}' changes what is hashed, and is not supported",
                  name.front());
    }
    m_has_marks |= name.size() > 1 && (consume(name, " ") || consume(name, "*"));
    if (name.empty() && m_has_names) {
      m_evidence.pass_over({Skip::damaged, line_place(m_next - 1), "its name is missing"});
      return true;
    }
    Algorithm algorithm = implied_algorithm(hex.size());
    algorithm = algorithm.resized(hex.size() / 2).value_or(algorithm);
    add(is_escaped ? unescaped_name(name) : name, {algorithm, digest_bytes(algorithm, hex)});
    return true;
  }

  bool read_tagged(std::string_view line, bool is_escaped) {
    const std::size_t open = line.find('(');
    const std::size_t equals = line.rfind('=');
    if (open == nowhere || equals == nowhere || equals < open) {
      return false;
    }
    const std::string_view tag = trim(line.substr(0, open));
    const std::string_view bracketed = trim(line.substr(open, equals - open));
    const std::string_view hex = trim(line.substr(equals + 1));
    if (tag.empty() || contains(tag, ' ') || !bracketed.ends_with(')') || !is_hex(hex)) {
      return false;
    }
    std::string_view name = bracketed.substr(1, bracketed.size() - 2);
    if (name == "stdin" && line[open - 1] != ' ' && !is_escaped) {
      name = "";  // So OpenSSL says that there was no file.
    }
    add_named(is_escaped ? unescaped_name(name) : name, tag, hex);
    return true;
  }

  // "sha256:<hex>  name", as pages and registries list files.
  bool read_prefixed(std::string_view line) {
    const std::string_view word = line.substr(0, line.find_first_of(" \t"));
    std::string_view name = trim(line.substr(word.size()));
    DigestSet digests = name.empty() ? DigestSet() : spelled_digest(word);
    if (digests.empty()) {
      return false;
    }
    consume(name, "*");
    add(name, std::move(digests));
    return true;
  }

  bool read_certutil(std::string_view line) {
    constexpr std::string_view middle = " hash of ";
    const std::size_t at = line.find(middle);
    if (at == nowhere || !line.ends_with(':')) {
      return line.starts_with("CertUtil:");
    }
    while (m_next < m_lines.size() && trim(m_lines[m_next]).empty()) {
      ++m_next;
    }
    std::string hex(m_next < m_lines.size() ? trim(m_lines[m_next++]) : "");
    std::erase(hex, ' ');
    if (!is_hex(hex)) {
      throw Error(Failure::malformed, "no digest follows");
    }
    std::string_view name = line.substr(at + middle.size(), line.size() - at - middle.size() - 1);
    if (hex.size() < trim(m_lines[m_next - 1]).size()) {
      consume(name, "file ");  // The versions that space the digits also say "hash of file".
    }
    add_named(windows_base_name(name), line.substr(0, at), hex);
    return true;
  }

  bool read_powershell(std::string_view line) {
    const std::vector<std::string_view> words = split_words(line);
    if (words.size() >= 2 && words[0] == "Algorithm" && words[1] == "Hash") {
      return m_is_table = true;
    }
    if (!m_is_table || words.size() < 2) {
      return false;
    }
    if (words[0].starts_with("---")) {
      return true;
    }
    if (words[1].ends_with("...") || words[1].ends_with("…") || line.ends_with("...") ||
        line.ends_with("…")) {
      throw Error(Failure::malformed, "PowerShell has cut the row short; write it with Out-File -Width 1000");
    }
    add_named(windows_base_name(words.size() > 2 ? line.substr(words[2].data() - line.data()) : ""), words[0],
              words[1]);
    return true;
  }

  // Format-List gives three lines for a file.
  bool read_powershell_list(std::string_view line) {
    const auto value_in = [](std::string_view text, std::string_view key) {
      text = trim(text);
      return consume(text, key) && consume(text = trim(text), ":") ? trim(text) : "";
    };
    const std::string_view algorithm = value_in(line, "Algorithm");
    if (algorithm.empty() || m_next + 2 > m_lines.size() || !is_hex(value_in(m_lines[m_next], "Hash")) ||
        value_in(m_lines[m_next + 1], "Path").empty()) {
      return false;
    }
    add_named(windows_base_name(value_in(m_lines[m_next + 1], "Path")), algorithm,
              value_in(m_lines[m_next], "Hash"));
    m_next += 2;
    return true;
  }

  // Export-Csv quotes each cell, and no name on Windows has a quote in it.
  bool read_powershell_csv(std::string_view line) {
    const std::vector<std::string_view> parts = split(line, '"');
    if (parts.size() != 7 || (parts[3] != "Hash" && !is_hex(parts[3]))) {
      return false;
    }
    if (parts[3] != "Hash") {
      add_named(windows_base_name(parts[5]), parts[1], parts[3]);
    }
    return true;
  }

  // `gpg --print-md` writes "NAME: ", perhaps "SHA256 = ", and then groups of hex over several lines.
  bool read_gpg(std::string_view line) {
    const auto hex_in = [](std::string_view text) {
      const std::vector<std::string_view> groups = split_words(text);
      const bool are_groups = std::ranges::all_of(
          groups, [](std::string_view one) { return is_hex(one) && one.size() <= 8 && one.size() % 2 == 0; });
      return are_groups ? std::optional(fmt::format("{}", fmt::join(groups, ""))) : std::nullopt;
    };
    const std::size_t colon = line.rfind(':');
    std::string_view rest = line.substr(colon + 1);
    std::size_t next = m_next;
    if (trim(rest).empty() && next < m_lines.size()) {  // A long name has a line to itself.
      rest = m_lines[next++];
    }
    const std::size_t equals = rest.find('=');
    const std::string_view tag = equals == nowhere ? "" : trim(rest.substr(0, equals));
    std::optional<std::string> hex = hex_in(rest.substr(equals + 1));
    for (; hex && next < m_lines.size() && !hex_in(m_lines[next]).value_or("").empty(); ++next) {
      *hex += *hex_in(m_lines[next]);
    }
    if (constexpr std::size_t shortest = 32; !hex || hex->size() < shortest) {
      return false;
    }
    m_next = next;
    add_named(colon == nowhere ? "" : line.substr(0, colon),
              tag.empty() ? implied_algorithm(hex->size()).name() : std::string(tag), *hex);
    return true;
  }

  // For a line that names no algorithm.
  Algorithm implied_algorithm(std::size_t digits) const {
    if (m_algorithm) {
      return *m_algorithm;
    }
    if (const auto usual = digits % 2 == 0 ? usual_hash_function(digits / 2) : std::nullopt) {
      return *usual;
    }
    throw Error(Failure::malformed, "no usual algorithm has {} hex digits; name one with --alg", digits);
  }

  void add_named(std::string_view name, std::string_view algorithm, std::string_view hex) {
    add(name, pinned_digest(algorithm, hex));
  }

  void add(std::string_view name, DigestSet digests) {
    // A sidecar is about the file of its own name, from wherever it was made.
    if (const std::string_view base = windows_base_name(name);
        name.starts_with("..") && checksum_algorithm_by_name(m_hints.file_name) && !base.empty() &&
        m_hints.file_name.starts_with(fmt::format("{}.", base))) {
      name = base;
    }
    if (!name.empty() && name != "-") {
      m_files.push_back({listed_path(name), std::move(digests), name.starts_with('/')});
      return;
    }
    const std::size_t last = m_hints.file_name.rfind('.');
    std::string stem = last == nowhere ? "" : m_hints.file_name.substr(0, last);
    // "app.zip.sha256.txt" is about "app.zip".
    if (const std::size_t dot = stem.rfind('.');
        m_hints.file_name.ends_with(".txt") && dot != nowhere && checksum_algorithm_by_name(stem)) {
      stem.erase(dot);
    }
    m_files.push_back({stem == ".." ? RelativePath() : RelativePath(stem), std::move(digests), false, true});
  }

  const ChecksumHints& m_hints;
  std::optional<Algorithm> m_algorithm;
  std::vector<std::string_view> m_lines;
  std::size_t m_next = 0;

  std::size_t m_first_junk = 0;
  bool m_is_lone = false;  // It has nothing but digests of one file, which it does not name.
  bool m_has_names = false;
  bool m_has_marks = false;
  bool m_is_table = false;
  std::vector<ListedFile> m_files;
  Evidence m_evidence{Format::checksums};
};

}  // namespace

Evidence read_checksums(std::string_view text, const ChecksumHints& hints) {
  return ChecksumReader(split_lines(text), hints).read();
}

std::optional<Evidence> try_checksums(const EvidenceText& input) {
  return starts_with_checksum(input.text) ? std::optional(read_checksums(input.text, input.hints))
                                          : std::nullopt;
}

Evidence read_digest_as_evidence(std::string_view text, std::optional<Algorithm> algorithm,
                                 const Acceptance& acceptance) {
  if (is_hex(trim(text))) {
    return read_checksums(text, {.algorithm = algorithm});
  }
  Artifact artifact{.name = "the digest", .digests = parse_digest(text, acceptance).front()};
  if (std::ranges::none_of(artifact.digests.algorithms(), &Algorithm::is_of_many_files)) {
    artifact.files.push_back({.digests = std::exchange(artifact.digests, {}), .is_unnamed = true});
  } else {
    artifact.role = ArtifactRole::within;
  }
  return {.format = Format::checksums, .artifacts = {std::move(artifact)}};
}

std::optional<Algorithm> checksum_algorithm_by_name(std::string_view file_name) {
  const std::string lower = ascii_lower(file_name);
  std::vector<std::string_view> pieces = split(lower, '.');
  while (pieces.size() > 1 && (pieces.back() == "txt" || pieces.back() == "asc")) {
    pieces.pop_back();
  }
  std::string_view word = pieces.empty() ? "" : pieces.back();
  for (const std::string_view ending : {"sums", "sum"}) {
    word.remove_suffix(word.ends_with(ending) ? ending.size() : 0);
  }
  return hash_function_named(word);
}

void add_unsigned_checksums(Evidence& evidence, std::vector<std::string_view> lines,
                            const ChecksumHints& hints) {
  std::erase_if(lines, [](std::string_view line) { return !looks_like_checksum_line(line); });
  ChecksumReader(std::move(lines), hints).add_as_unsigned(evidence);
}

}  // namespace digestry::evidence
