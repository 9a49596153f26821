#include "digestry/tree/git/path_rules.hpp"

#include <unistd.h>

#include <algorithm>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/text.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/git/tree_walk.hpp"

namespace digestry {
namespace {

// `judge` says of one attribute whether it sets what is wanted, unsets it, or has nothing to do with it.
std::string pattern_for_attribute(std::string_view line, std::optional<bool> (*judge)(std::string_view)) {
  line = trim(line);
  const bool is_quoted = consume(line, "\"");
  const std::string_view pattern = line.substr(0, line.find_first_of(is_quoted ? "\"" : " \t"));
  std::string attributes(line.substr(std::min(pattern.size() + 1, line.size())));
  std::ranges::replace(attributes, '\t', ' ');
  std::optional<bool> verdict;
  for (const std::string_view attribute : split(attributes, ' ')) {
    verdict = judge(attribute) ? judge(attribute) : verdict;
  }
  if (!verdict || pattern.starts_with('#') || pattern.starts_with('!') || pattern.starts_with("[attr]")) {
    return {};
  }
  return (*verdict ? "" : "!") + std::string(pattern);
}

std::optional<bool> judge_export(std::string_view attribute) {
  if (attribute == "-export-ignore" || attribute == "!export-ignore") {
    return false;
  }
  return attribute == "export-ignore" ? std::optional(true) : std::nullopt;
}

std::optional<bool> judge_text(std::string_view attribute) {
  if (attribute == "-text" || attribute == "-crlf" || attribute == "binary") {
    return false;
  }
  const bool converts =
      attribute == "text" || attribute == "text=auto" || attribute == "crlf" || attribute.starts_with("eol=");
  return converts ? std::optional(true) : std::nullopt;
}

}  // namespace

PathRules PathRules::ignored(Repository& repository, const ObjectId& tree) {
  PathRules rules(repository, tree, ".gitignore", [](std::string_view line) { return std::string(line); });
  if (const std::string path = repository.common_directory() + "info/exclude";
      ::access(path.c_str(), F_OK) == 0) {
    rules.m_fallback =
        rules.parse(at_place(path, [&] { return open_regular_file(path).read_all(limits::git_text_bytes); }));
  }
  return rules;
}

PathRules PathRules::export_ignored(Repository& repository, const ObjectId& tree) {
  return {repository, tree, ".gitattributes",
          [](std::string_view line) { return pattern_for_attribute(line, judge_export); }};
}

PathRules PathRules::text(Repository& repository, const ObjectId& tree) {
  return {repository, tree, ".gitattributes",
          [](std::string_view line) { return pattern_for_attribute(line, judge_text); }};
}

Excludes PathRules::parse(std::string_view text) const {
  consume(text, "\xef\xbb\xbf");
  std::vector<std::string> patterns;
  for (std::string_view line : split(text, '\n')) {
    line = line.substr(0, line.find('\0'));
    line.remove_suffix(line.ends_with('\r') ? 1 : 0);
    // To git "./name" matches nothing, where Excludes would take it for "/name".
    if (!line.starts_with("./") && !line.starts_with("!./")) {
      patterns.push_back(m_translate(line));
    }
  }
  return Excludes(std::move(patterns));
}

const Excludes& PathRules::rules_in(const RelativePath& directory) {
  if (const auto known = m_rules.find(directory); known != m_rules.end()) {
    return known->second;
  }
  const auto file = find_item(m_repository, m_tree, directory / m_file_name);
  return m_rules[directory] =
             file && file->mode.is_file() ? parse(m_repository.read_blob(file->id)) : Excludes();
}

std::optional<bool> PathRules::decide(const RelativePath& path, bool is_directory) {
  for (RelativePath directory = path; !directory.is_top();) {
    directory = directory.parent();
    if (const auto verdict = rules_in(directory).decide(path.relative_to(directory), is_directory)) {
      return verdict;
    }
  }
  return m_fallback.decide(path, is_directory);
}

bool PathRules::covers(const RelativePath& path, bool is_directory) {
  if (path.is_top()) {
    return false;
  }
  const RelativePath parent = path.parent();
  if (!m_covered_directories.contains(parent)) {
    const bool is_covered = covers(parent, true);
    m_covered_directories.emplace(parent, is_covered);
  }
  return m_covered_directories.at(parent) || decide(path, is_directory).value_or(false);
}

}  // namespace digestry
