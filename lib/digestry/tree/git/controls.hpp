#pragma once

#include <map>

#include "digestry/base/path.hpp"
#include "digestry/tree/git/layout.hpp"
#include "digestry/tree/metadata.hpp"

namespace digestry::inline tree {

// What decides, besides its refs and objects, what git serves from a repository and what it runs there.

enum class ControlKind { directory, file, settings };

struct Control {
  RelativePath name;  // From the git directory.
  std::string path;   // It may be a link, which git follows.
  ControlKind kind = ControlKind::file;
  std::vector<std::string> hook_bases;  // For settings: the directories in which git may run a hook.
};

struct Controls {
  std::vector<Control> present;
  std::uint64_t others = 0;  // The names in the git directory that are none of these, nor refs or objects.
};

// Those of its submodules too. `work_tree` is empty for a bare repository.
Controls find_controls(const GitDirectories& directories, const std::string& work_tree);
// What git may run from a directory of hooks, which is to be called `name`.
Controls find_hooks(const std::string& directory, const RelativePath& name);

struct ControllingSettings {
  Metadata attributes;                   // Each value is concealed, since it may hold a password.
  std::vector<std::string> hooks_paths;  // Which of them counts may depend on a condition.
};

// The settings in a file that name programs or redirect objects. Those of every file that it includes count
// too, on whatever condition.
ControllingSettings read_controlling_settings(const Control& file, bool is_bare);

// Whether such settings lead to files that may lie anywhere.
bool leads_elsewhere(const Metadata& settings);

}  // namespace digestry::inline tree
