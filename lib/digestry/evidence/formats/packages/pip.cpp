#include <algorithm>
#include <utility>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/model/claims.hpp"

// pip's requirements files, with --hash.
namespace digestry::evidence {
namespace {

constexpr std::string_view python_name_letters =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-";

// With continued lines joined, and without comments. `visit` is also given the index of the first line.
template <typename Visit>
void for_each_logical_line(std::string_view text, Visit visit) {
  std::string joined;
  std::size_t first = 0;
  bool is_continued = false;
  const auto finish_line = [&] {
    if (!trim(joined).empty()) {
      visit(trim(joined), first);
    }
    joined.clear();
  };
  for (LineReader lines(text); const auto next = lines.next();) {
    std::string_view line = trim(*next);
    line = line.starts_with('#') ? "" : trim(line.substr(0, std::min(line.find(" #"), line.find("\t#"))));
    if (!std::exchange(is_continued, line.ends_with('\\'))) {
      finish_line();
      first = lines.index();
    }
    joined.append(line.substr(0, line.size() - (is_continued ? 1 : 0))).append(" ");
  }
  finish_line();
}

// As in "URL#egg=app&sha256=HEX". It is spelled as for --hash, and is empty if there is none.
std::string hash_in_url(std::string_view url) {
  const std::size_t mark = url.find('#');
  for (const std::string_view part : split(mark == std::string_view::npos ? "" : url.substr(mark + 1), '&')) {
    if (const std::size_t equals = part.find('=');
        equals != std::string_view::npos && hash_function_named(part.substr(0, equals))) {
      return fmt::format("{}:{}", part.substr(0, equals), part.substr(equals + 1));
    }
  }
  return {};
}

std::vector<std::string_view> hash_options(std::string_view text) {
  std::vector<std::string_view> hashes;
  bool is_value_next = false;
  for (std::string_view word : split_words(text)) {
    if (std::exchange(is_value_next, word == "--hash") || consume(word, "--hash=")) {
      hashes.push_back(word);
    } else if (word.starts_with("--") && !is_value_next && !contains(word, "-option") &&
               !word.starts_with("--config-settings")) {
      throw Error(Failure::malformed, "'{}' is not an option that a requirement can have", word);
    }
  }
  if (is_value_next) {
    throw Error(Failure::malformed, "--hash has no value");
  }
  return hashes;
}

// Most say only where pip looks.
void read_pip_option(std::string_view text, std::size_t line, DownloadList& list) {
  if (text.starts_with("--hash")) {
    throw Error(Failure::malformed,
                "this hash belongs to no requirement; the line before it lacks a backslash");
  }
  for (const std::string_view option : {"-r", "-c", "-e", "--requirement", "--constraint", "--editable"}) {
    if (text.starts_with(option)) {
      list.evidence().pass_over(
          {Skip::out_of_reach, line_place(line),
           fmt::format("'{}' is not followed, so what it refers to is not checked", text)});
    }
  }
}

struct Requirement {
  std::string_view name;
  std::string_view version;  // Empty unless it is pinned to one.
  std::string_view url;
  std::string_view options;  // And all else that follows the name.
};

// Nothing if it is no requirement.
std::optional<Requirement> parse_requirement(std::string_view text) {
  const std::string_view first_word = text.substr(0, text.find_first_of(" \t@;"));
  const bool is_bare_url = first_word.find_first_of("/:") != std::string_view::npos ||
                           (!contains(first_word, '=') && is_python_file(first_word));
  Requirement one{is_bare_url ? "" : text.substr(0, text.find_first_not_of(python_name_letters))};
  std::string_view rest = trim(text.substr(one.name.size()));
  rest = rest.starts_with('[') ? trim(rest.substr(std::min(rest.find(']'), rest.size() - 1) + 1)) : rest;
  one.options = rest;
  if (consume(rest, "("); consume(rest, "===") || consume(rest, "==")) {
    one.version = trim(rest).substr(0, trim(rest).find_first_of(" \t;,)"));
  } else if (is_bare_url || consume(rest, "@")) {
    one.url = trim(rest).substr(0, trim(rest).find_first_of(" \t;"));
  } else if (one.name.empty() || (!rest.empty() && rest.find_first_of("<>=!~;-") != 0)) {
    return std::nullopt;
  }
  return one;
}

void read_requirement(std::string_view text, std::size_t line, DownloadList& list) {
  const Requirement one = value_or_throw(parse_requirement(text), Failure::malformed, "is not a requirement");
  std::vector<std::string_view> hashes = hash_options(one.options);
  const std::string in_url = hash_in_url(one.url);
  if (hashes.empty() && !in_url.empty()) {
    hashes.emplace_back(in_url);
  }
  const std::string file_name = file_name_in_url(one.url);
  const PinnedPackage package(
      {"pypi", "", one.name.empty() ? file_name : std::string(one.name), std::string(one.version)});
  if (hashes.empty() || (file_name.empty() && one.version.empty()) || one.version.ends_with('*')) {
    list.pass_over(package, hashes.empty() ? "it has no --hash" : "it is not pinned to one version");
    return;
  }
  Download download = package.download(one.url);
  download.source = one.url;
  download.local_path = local_path_in(one.url);
  for (const std::string_view hash : hashes) {
    list.add_read(package, download,
                  [&] { return at_place(line_place(line), [&] { return prefixed_digest(hash); }); });
  }
}

// By a hash, by a first line that pins a version, or else by first lines that are all in pip's syntax.
bool looks_like_requirements(std::string_view text) {
  std::optional<bool> starts_with_pin;
  bool is_all_pip = true;
  bool is_more_than_words = false;
  const std::string_view start = text.size() > 16 * 1024 ? text.substr(0, text.rfind('\n', 16 * 1024)) : text;
  for_each_logical_line(start.substr(0, 16 * 1024), [&](std::string_view line, std::size_t /*index*/) {
    const auto one = line.starts_with('-') ? std::nullopt : parse_requirement(line);
    // Base64 may end in "==" too, and `gpg --print-md` puts a colon after a file's name.
    const bool is_pin = one && !one->name.empty() && !one->version.empty() && !one->version.ends_with(':');
    const bool is_option = line.starts_with("-r ") || line.starts_with("-e ") || line.starts_with("-i ") ||
                           line.starts_with("-f ") || line.starts_with("-c ") ||
                           (line.starts_with("--") && line.find_first_not_of('-') == 2);
    const bool is_range = one && one->options.find_first_of("<>~!") == 0;
    const bool is_url = one && (contains(one->url, "://") || !hash_in_url(one->url).empty());
    starts_with_pin = starts_with_pin.value_or(is_pin);
    is_all_pip &= is_option || is_pin || is_range || is_url || (one && one->options.empty()) ||
                  (one && (one->options.starts_with(';') || one->options == one->url));
    is_more_than_words |= is_pin || is_range || is_url || line.starts_with("-r ");
  });
  return starts_with_pin &&
         (*starts_with_pin || (is_all_pip && is_more_than_words) || contains(text, "--hash=sha") ||
          contains(text, "--hash sha") || has_substring(text, "#sha256="));
}

}  // namespace

std::optional<Evidence> try_pip_requirements(const EvidenceText& input) {
  if (!looks_like_requirements(input.text)) {
    return std::nullopt;
  }
  DownloadList list(Format::pip);
  for_each_logical_line(input.text, [&](std::string_view text, std::size_t line) {
    at_line(line, [&] {
      if (text.starts_with('-')) {
        read_pip_option(text, line, list);
      } else {
        read_requirement(text, line, list);
      }
    });
  });
  return list.finish();
}

}  // namespace digestry::evidence
