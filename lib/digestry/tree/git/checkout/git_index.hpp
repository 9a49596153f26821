#pragma once

#include "digestry/tree/git/repository.hpp"

namespace digestry::inline tree {

struct StagedEntry {
  std::string name;  // A sparse index has whole directories, as "name/".
  bool is_submodule = false;
  bool is_skipped = false;  // It has the skip-worktree bit.
};

// The entries of git's index, sorted by name. libgit2 reads no index that is split, sparse or of SHA-256.
// Throws if it is damaged.
std::vector<StagedEntry> read_git_index(const Repository& repository);

}  // namespace digestry::inline tree
