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

struct Requirement {
  std::size_t line = 0;
  std::string text;
};

// With continued lines joined, and without comments.
std::vector<Requirement> logical_lines(std::string_view text) {
  std::vector<Requirement> joined;
  const auto drop_last_if_blank = [&] {
    if (!joined.empty() && trim(joined.back().text).empty()) {
      joined.pop_back();
    }
  };
  bool is_continued = false;
  for (LineReader lines(text); const auto next = lines.next();) {
    std::string_view line = trim(*next);
    line = line.starts_with('#') ? "" : trim(line.substr(0, std::min(line.find(" #"), line.find("\t#"))));
    if (!std::exchange(is_continued, line.ends_with('\\'))) {
      drop_last_if_blank();
      check_entry_count(joined.size());
      joined.push_back({lines.index()});
    }
    joined.back().text.append(line.substr(0, line.size() - (is_continued ? 1 : 0))).append(" ");
  }
  drop_last_if_blank();
  return joined;
}

std::vector<DigestSet> hash_options(std::string_view text) {
  std::vector<DigestSet> hashes;
  bool is_value_next = false;
  for (std::string_view word : split_words(text)) {
    if (std::exchange(is_value_next, word == "--hash") || consume(word, "--hash=")) {
      hashes.push_back(prefixed_digest(word));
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

void read_requirement(std::string_view text, DownloadList& list) {
  const std::string_view first_word = text.substr(0, text.find_first_of(" \t@;"));
  const bool is_bare_url =
      first_word.find_first_of("/:") != std::string_view::npos || first_word.ends_with(".whl");
  const std::string_view name =
      is_bare_url ? "" : text.substr(0, text.find_first_not_of(python_name_letters));
  std::string_view rest = trim(text.substr(name.size()));
  rest = rest.starts_with('[') ? trim(rest.substr(std::min(rest.find(']'), rest.size() - 1) + 1)) : rest;
  std::vector<DigestSet> hashes = hash_options(rest);
  const auto next_word = [&] { return trim(rest).substr(0, trim(rest).find_first_of(" \t;,)")); };
  std::string_view version;
  std::string file_name;
  if (consume(rest, "("); consume(rest, "===") || consume(rest, "==")) {
    version = next_word();
    file_name = python_release_key(name, version);
  } else if (is_bare_url || consume(rest, "@")) {
    const std::string_view url = next_word();
    file_name = file_name_in_url(url);
    if (const std::size_t mark = url.find("#sha"); mark != std::string_view::npos && hashes.empty()) {
      std::string fragment(url.substr(mark + 1, url.find('&', mark) - mark - 1));
      std::ranges::replace(fragment, '=', ':');
      hashes.push_back(prefixed_digest(fragment));
    }
  } else if (name.empty() || (!rest.empty() && rest.find_first_of("<>=!~;-") != 0)) {
    throw Error(Failure::malformed, "is not a requirement");
  }
  const PinnedPackage package(
      {"pypi", "", name.empty() ? file_name : std::string(name), std::string(version)});
  if (hashes.empty() || file_name.empty() || version.ends_with('*')) {
    list.pass_over(package, hashes.empty() ? "it has no --hash" : "it is not pinned to one version");
    return;
  }
  for (DigestSet& digests : hashes) {
    list.add(package, {.names = {file_name}}, std::move(digests));
  }
}

bool looks_like_requirements(std::string_view text) {
  const std::vector<Requirement> first = logical_lines(text.substr(0, 16 * 1024));
  if (first.empty()) {
    return false;
  }
  const std::string_view line = trim(first.front().text);
  const std::string_view after_name =
      trim(line.substr(std::min(line.find_first_not_of(python_name_letters), line.size())));
  const bool has_hashes = contains(text, "--hash=sha") || contains(text, "--hash sha");
  // Base64 may end in "==" too, and `gpg --print-md` puts a colon after a file's name.
  const std::vector<std::string_view> version =
      split_words(after_name.substr(after_name.starts_with("==") ? 2 : after_name.size()));
  return has_hashes || (!version.empty() && !version.front().ends_with(':'));
}

}  // namespace

std::optional<Evidence> try_pip_requirements(const EvidenceText& input) {
  if (!looks_like_requirements(input.text)) {
    return std::nullopt;
  }
  DownloadList list(Format::pip);
  for (const Requirement& requirement : logical_lines(input.text)) {
    at_line(requirement.line, [&] {
      if (const std::string_view text = trim(requirement.text); text.starts_with('-')) {
        read_pip_option(text, requirement.line, list);
      } else {
        read_requirement(text, list);
      }
    });
  }
  return list.finish();
}

}  // namespace digestry::evidence
