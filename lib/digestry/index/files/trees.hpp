#pragma once

#include <set>

#include "digestry/digest/digest_set.hpp"
#include "digestry/index/files/directories.hpp"

// The digests of stored directories: computed when asked for, and kept until something beneath changes.
namespace digestry::index {

struct TreeSummary {
  std::uint64_t entries = 0;
  std::uint64_t size = 0;
  // Of the usual three, those that were asked for and exist. A tree with a nested repository has no
  // gitTree here, since that depends on the repository's HEAD.
  DigestSet digests;
};

// gitTree is a Merkle tree, so after one change it costs one path. dirHash and the SPDX code cost the
// whole listing.
enum class TreeEffort { git_tree_only, all_digests };

// Nothing if the answer is not in the cache.
std::optional<TreeSummary> cached_tree(const View& view, DirectoryId directory, Side side, TreeEffort effort);

// Fills the cache for the directory and for every one beneath it.
TreeSummary summarise_tree(Transaction& transaction, const StoredDirectory& directory, Side side,
                           TreeEffort effort);

// For a directory whose own entries changed, and so for all above it.
void forget_tree_digests(Transaction& transaction, std::set<std::pair<DirectoryId, Side>> changed);

struct StoredTree {
  RootId root{};
  RelativePath path;
  Side side = Side::current;
  DigestSet digests;
};

// The cached trees that have one of `digests`.
std::vector<StoredTree> candidate_trees(const View& view, const DigestSet& digests, std::size_t limit);

}  // namespace digestry::index
