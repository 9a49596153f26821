#pragma once

#include <functional>
#include <map>

#include "digestry/tree/git/repository.hpp"
#include "digestry/tree/shape.hpp"

namespace digestry::inline tree {

// The lines of a file such as .gitignore.
Excludes parse_git_patterns(std::string_view text, LetterCase letter_case);

// What `known` has for the path. If it has nothing yet, it gets what `compute` returns.
template <typename Value, typename Compute>
Value& remembered(std::map<RelativePath, Value>& known, const RelativePath& path, Compute compute) {
  const auto found = known.find(path);
  return (found != known.end() ? found : known.emplace(path, compute()).first)->second;
}

// Where the .gitignore or .gitattributes files of a tree come from, and how their patterns are read.
struct RuleFiles {
  Repository& repository;
  ObjectId tree;
  LetterCase letter_case = LetterCase::exact;
  // Gives the text that takes the place of a committed file, if any does.
  std::function<std::optional<std::string>(const RelativePath& file)> replacement;

  // Empty if there is no such file. Nothing if a partial clone lacks it.
  std::optional<std::string> read(const RelativePath& file) const;
};

// What the .gitignore files that are committed in a tree say of its paths. A deeper file overrides those
// above it, and info/exclude has the last word where none of them has one.
class IgnoreRules {
 public:
  explicit IgnoreRules(RuleFiles files);

  // Whether the path or any directory above it is ignored.
  bool covers(const RelativePath& path, bool is_directory);

  const Excludes& info_exclude() const { return m_info_exclude; }

 private:
  const Excludes& rules_in(const RelativePath& directory);
  bool ignores(const RelativePath& path, bool is_directory);

  RuleFiles m_files;
  Excludes m_info_exclude;
  std::map<RelativePath, Excludes> m_rules;
  std::map<RelativePath, bool> m_covered_directories;
};

}  // namespace digestry::inline tree
