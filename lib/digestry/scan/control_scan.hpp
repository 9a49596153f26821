#pragma once

#include "digestry/scan/scan_recorder.hpp"
#include "digestry/scan/scanner.hpp"
#include "digestry/tree/git/layout.hpp"

namespace digestry::scan {

// Makes the index agree with a repository's hooks, settings and the like, which it keeps as nodes. What
// cannot be read becomes a problem. `repository` is its path in the root.
void scan_controls(const ScanContext& scan, const index::Root& root, const RelativePath& repository,
                   ScanRecorder& recorder);

// How many names in the root's git directories, at or beneath a path, are tracked neither as that nor as
// history.
std::uint64_t count_untracked_in_repositories(const index::View& view, const index::Root& root,
                                              const RelativePath& under);

// Whether all the controls of a root that is one repository lie in its git directory.
bool has_only_own_controls(const index::View& view, const index::Root& root);

GitDirectories git_directories_of(const index::Root& root, const RelativePath& repository);

}  // namespace digestry::scan
