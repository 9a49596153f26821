#pragma once

#include <functional>
#include <map>

#include "digestry/tree/git/repository.hpp"
#include "digestry/tree/shape.hpp"

namespace digestry::inline tree {

// The lines of a file such as .gitignore.
Excludes parse_git_patterns(std::string_view text, LetterCase letter_case);

// The text that takes the place of a committed file of rules, if any does.
using RuleReplacement = std::function<std::optional<std::string>(const RelativePath& file)>;

// The text of a .gitignore or .gitattributes; empty if there is none. Nothing if a partial clone lacks it.
std::optional<std::string> read_rule_file(Repository& repository, const ObjectId& tree,
                                          const RelativePath& file, const RuleReplacement& replacement);

// What the .gitignore files that are committed in a tree say of its paths. A deeper file overrides those
// above it, and info/exclude has the last word where none of them has one.
class IgnoreRules {
 public:
  IgnoreRules(Repository& repository, const ObjectId& tree, LetterCase letter_case,
              RuleReplacement replacement = {});

  // Whether the path or any directory above it is ignored.
  bool covers(const RelativePath& path, bool is_directory);

  const Excludes& info_exclude() const { return m_info_exclude; }

 private:
  const Excludes& rules_in(const RelativePath& directory);
  bool ignores(const RelativePath& path, bool is_directory);

  Repository& m_repository;
  ObjectId m_tree;
  LetterCase m_letter_case;
  RuleReplacement m_replacement;

  Excludes m_info_exclude;
  std::map<RelativePath, Excludes> m_rules;
  std::map<RelativePath, bool> m_covered_directories;
};

}  // namespace digestry::inline tree
