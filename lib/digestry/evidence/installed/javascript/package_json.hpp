#pragma once

#include <map>

#include "digestry/text/document.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry::evidence::installed {

// Nothing unless it is a JSON object.
std::optional<Document> parse_package_json(std::string_view text);

// The members of an object, or the items of a list, which is what installers make of either. Else none.
std::vector<Node> children_of(Node object, std::string_view key);

// What a package.json tells an installer to do.
struct PackageJson {
  std::string name;
  std::string version;
  std::multimap<std::string, RelativePath> commands;  // For `.bin`.
  std::optional<RelativePath> commands_folder;        // Each file in it is a command.
  std::vector<std::string> optional_dependencies;
  bool has_install_script = false;

  static std::optional<PackageJson> parse(std::string_view text);
};

// Whether an entry's `os` or `cpu` rules out this machine.
bool is_for_other_platform(Node entry);

// "NAME" or "@SCOPE/NAME", from the start of a path. The top if the path has no such start.
RelativePath package_name_in(const RelativePath& path);

}  // namespace digestry::evidence::installed
