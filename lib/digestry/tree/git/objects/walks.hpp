#pragma once

#include <functional>
#include <span>

#include "digestry/base/progress.hpp"
#include "digestry/tree/git/repository.hpp"

namespace digestry::inline tree {

using ItemVisitor = std::function<void(const RelativePath&, const TreeItem&)>;

// What to make of a tree that a partial clone has not fetched.
enum class Unfetched { is_error, is_empty };

// Visits each file, link and submodule of `tree` that none of `others` has, alike, at the same path.
// Subtrees that are the same are never read, so the cost follows the difference.
void visit_novel_items(Repository& repository, const ObjectId& tree, std::span<const ObjectId> others,
                       const ItemVisitor& visit, Unfetched unfetched = Unfetched::is_error);

// Every entry, with its git id alone. No blob is read.
std::vector<Entry> list_tree(Repository& repository, const ObjectId& tree);
// The same for one directory of the tree, as seen from there. Empty if it has no such directory.
std::vector<Entry> list_directory_of(Repository& repository, const ObjectId& tree,
                                     const RelativePath& directory);

// Of a file or link from list_tree.
inline ObjectId blob_of(const Version& version, ObjectFormat format) {
  return ObjectId(version.digests.at(algorithms::git_blob.in_format(format)));
}

// Nothing if the tree has no such path. The item's name is not set.
std::optional<TreeItem> find_item(Repository& repository, const ObjectId& tree, const RelativePath& path);

// A file that a commit has at a path where none of its parents has it. Every file of every commit first
// appeared like this in that commit or in an ancestor, so an index has to keep only these.
struct Arrival {
  std::string key;  // The blob's id, or the lfs_arrival_key of what it stands for as a pointer.
  RelativePath path;
};

// The sha256 itself in a SHA-1 repository. In the other kind it is marked, since a blob's id looks the same.
std::string lfs_arrival_key(std::string_view sha256, ObjectFormat format);

// Whether the tree has that file at that path. False for a tree that a partial clone has not fetched.
bool has_arrival(Repository& repository, const ObjectId& tree, const Arrival& arrival);

struct NewCommit {
  Commit commit;
  std::vector<Arrival> arrivals;
};

// Hands `take` the commits that `tips` reach and that are not known, in batches, each commit after its
// parents. The ancestors of a known commit must be known too: the walk stops there, and so its cost
// follows what is new.
void walk_new_history(Repository& repository, std::span<const ObjectId> tips,
                      const std::function<bool(const ObjectId&)>& is_known,
                      const std::function<void(std::vector<NewCommit>)>& take, Progress& progress);

}  // namespace digestry::inline tree
