#pragma once

#include <functional>
#include <map>

#include "digestry/tree/excludes.hpp"
#include "digestry/tree/git/repository.hpp"

namespace digestry {

// What the .gitignore or .gitattributes files that are committed in a tree say of its paths. A deeper
// file overrides those above it.
class PathRules {
 public:
  // info/exclude has the last word where no .gitignore has one.
  static PathRules ignored(Repository& repository, const ObjectId& tree);
  static PathRules export_ignored(Repository& repository, const ObjectId& tree);
  // Whether attributes have a checkout convert the file's line endings, or forbid that.
  static PathRules text(Repository& repository, const ObjectId& tree);

  // Nothing if no rule speaks of the path itself.
  std::optional<bool> decide(const RelativePath& path, bool is_directory);
  // Whether the rules hold for the path or for any directory above it.
  bool covers(const RelativePath& path, bool is_directory);

  const Excludes& fallback() const { return m_fallback; }

 private:
  // Turns a line into a gitignore pattern, or into nothing.
  using Translate = std::function<std::string(std::string_view)>;

  PathRules(Repository& repository, const ObjectId& tree, std::string_view file_name, Translate translate)
      : m_repository(repository), m_tree(tree), m_file_name(file_name), m_translate(std::move(translate)) {}

  Excludes parse(std::string_view text) const;
  const Excludes& rules_in(const RelativePath& directory);

  Repository& m_repository;
  ObjectId m_tree;
  std::string_view m_file_name;
  Translate m_translate;
  Excludes m_fallback;
  std::map<RelativePath, Excludes> m_rules;
  std::map<RelativePath, bool> m_covered_directories;
};

}  // namespace digestry
