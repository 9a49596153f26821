#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "digestry/digest/algorithm.hpp"
#include "digestry/tree/git/layout.hpp"

namespace digestry::inline tree {

// How a repository keeps its objects and refs.
struct RepositoryFormat {
  ObjectFormat objects = ObjectFormat::sha1;
  bool has_reftable = false;

  bool suits_libgit2() const { return objects == ObjectFormat::sha1 && !has_reftable; }
};

// Git's configuration as a repository sees it: the system's, the user's, its own and the environment's. Like
// git, this does without the first two where they cannot be read. Keys are in lower case.
class GitConfig {
 public:
  explicit GitConfig(const GitDirectories& directories);

  const RepositoryFormat& format() const { return m_format; }
  bool is_partial_clone() const { return m_is_partial_clone; }

  std::optional<std::string> text(const std::string& key) const;
  // Nothing also if the value is no boolean.
  std::optional<bool> flag(const std::string& key) const;
  // Each NAME of a key "section.NAME.key".
  std::set<std::string> subsections(const std::string& section) const;

 private:
  std::map<std::string, std::optional<std::string>> m_values;  // A key may stand alone, and then means true.
  RepositoryFormat m_format;
  bool m_is_partial_clone = false;
};

struct GitSetting {
  std::string key;
  std::optional<std::string> value;
  bool is_included = false;
};

// Of one file, and of those that it includes without a condition. None if there is no such file.
std::vector<GitSetting> read_git_settings(const std::string& path);

// Where a setting leads that is a path, which may start at the user's home or at `base`.
std::string configured_path(const std::string& value, const std::string& base);

// Where the user keeps git's file of this name. Empty if the user has no home.
std::string user_git_file(const std::string& name);

}  // namespace digestry::inline tree
