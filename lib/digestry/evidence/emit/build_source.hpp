#pragma once

#include "digestry/base/error.hpp"
#include "digestry/base/path.hpp"
#include "digestry/base/progress.hpp"
#include "digestry/evidence/emit/ci_run.hpp"

namespace digestry::evidence {

// What the user names in place of what the checkout says.
struct SourceChoices {
  std::optional<std::string> repository;
  std::optional<std::string> ref;
};

// The checkout that something was built from.
struct BuildSource {
  std::string repository;  // A URL without credentials.
  std::string ref;         // Empty if no tag or branch is known.
  std::string commit;
  std::vector<RelativePath> changed;  // Tracked files that differ from the commit.
  std::vector<std::string> warnings;
};

// `directory` may lie anywhere in the work tree.
BuildSource read_build_source(const std::string& directory, const SourceChoices& choices, const CiRun& run,
                              Progress& progress);

}  // namespace digestry::evidence
