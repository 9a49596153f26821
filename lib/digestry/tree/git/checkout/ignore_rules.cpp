#include "digestry/tree/git/checkout/ignore_rules.hpp"

#include "digestry/base/strings.hpp"
#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::inline tree {

Excludes parse_git_patterns(std::string_view text, LetterCase letter_case) {
  consume(text, "\xef\xbb\xbf");
  std::vector<std::string> patterns;
  for (std::string_view line : split(text, '\n')) {
    line.remove_suffix(line.ends_with('\r') ? 1 : 0);
    line = line.substr(0, line.find('\0'));
    // To git "./name" matches nothing, where Excludes would take it for "/name".
    if (!line.starts_with("./") && !line.starts_with("!./")) {
      patterns.emplace_back(line);
    }
  }
  return Excludes(std::move(patterns), letter_case);
}

std::optional<std::string> RuleFiles::read(const RelativePath& file) const {
  if (auto text = replacement ? replacement(file) : std::nullopt) {
    return text;
  }
  const auto item = find_item(repository, tree, file);
  if (!item || !item->mode.is_file()) {
    return "";
  }
  return repository.has_not_fetched(item->id) ? std::nullopt : std::optional(repository.read_blob(item->id));
}

IgnoreRules::IgnoreRules(RuleFiles files) : m_files(std::move(files)) {
  const auto text = read_git_file(m_files.repository.directories().common + "info/exclude");
  m_info_exclude = parse_git_patterns(text.value_or(""), m_files.letter_case);
}

const Excludes& IgnoreRules::rules_in(const RelativePath& directory) {
  return remembered(m_rules, directory, [&] {
    // A .gitignore that a partial clone has not fetched might un-ignore any file.
    return parse_git_patterns(m_files.read(directory / ".gitignore").value_or("!*"), m_files.letter_case);
  });
}

bool IgnoreRules::ignores(const RelativePath& path, bool is_directory) {
  for (RelativePath directory = path; !directory.is_top();) {
    directory = directory.parent();
    if (const auto verdict = rules_in(directory).decide(path.relative_to(directory), is_directory)) {
      return *verdict;
    }
  }
  return m_info_exclude.matches(path, is_directory);
}

bool IgnoreRules::covers(const RelativePath& path, bool is_directory) {
  if (path.is_top()) {
    return false;
  }
  const RelativePath parent = path.parent();
  return remembered(m_covered_directories, parent, [&] { return covers(parent, true); }) ||
         ignores(path, is_directory);
}

}  // namespace digestry::inline tree
