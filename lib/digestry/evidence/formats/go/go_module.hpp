#pragma once

#include <optional>
#include <string>
#include <vector>

#include "digestry/tree/manifest.hpp"

namespace digestry::evidence {

// A tag that Go would take for a module's version: "v1.2.3", or "sub/v1.2.3" for one in a subdirectory.
struct GoVersionTag {
  RelativePath directory;
  std::string version;

  static std::optional<GoVersionTag> parse(std::string_view tag_name);

  // Where its go.mod may be, the likelier place first: from v2 on, that can be in a folder "v2".
  std::vector<RelativePath> module_directories() const;
};

// What the "module" line names. Empty if there is none.
std::string_view go_module_path(std::string_view go_mod);

// What Go would pack of the module in `directory`. Go 1.24 changed which files count as vendored.
Manifest go_module_files(const Manifest& checkout, const RelativePath& directory, bool as_of_go_1_24);

// The dirHash that go.sum has for the module in `directory` of a checkout. Nothing if `go_mod` names no
// module, or the files can have no dirHash.
std::optional<std::string> go_module_hash(const Manifest& checkout, const RelativePath& directory,
                                          std::string_view go_mod, std::string_view version);

}  // namespace digestry::evidence
