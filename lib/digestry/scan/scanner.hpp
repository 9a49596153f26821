#pragma once

#include "digestry/base/progress.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/index/roots/problems.hpp"
#include "digestry/index/roots/root.hpp"
#include "digestry/scan/scan_context.hpp"
#include "digestry/scan/scan_plan.hpp"

namespace digestry::scan {

// Makes the index agree with the store wherever the plan says to look. One scan of a root runs at a time.
//
// What cannot be read is stored as a problem and keeps its old entries: only a name that is known to be
// gone counts as removed. Throws if the index fails or the work is cancelled.
void scan_root(const ScanContext& scan, index::RootId id, ScanPlan plan);

// The quick part of a sweep, on every core: it passes each file that has the stamp that the index has, and
// gives a plan for all else, together with the particular places that `sweep` names. It writes nothing and
// judges nothing, so whatever is new, gone, unreadable or left out is for the scan of that plan to explain.
//
// The root's filter must be what it was at the last scan. Nothing if too much is in doubt for a plan to pay.
std::optional<ScanPlan> triage(const ScanContext& scan, const index::Root& root, const ScanPlan& sweep);

// Looking for the repositories in a root.

// A work tree if it has a ".git". Otherwise it is a place for repositories if it holds bare ones and
// little else: a store with a repository among its test data stays a plain directory.
index::RootKind guess_root_kind(const index::Root& root);

struct FoundRepositories {
  std::vector<RelativePath> paths;
  std::vector<index::Problem> problems;  // Directories that could not be searched.
};

FoundRepositories find_bare_repositories(const index::Root& root);

}  // namespace digestry::scan
