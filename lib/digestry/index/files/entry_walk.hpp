#pragma once

#include <functional>

#include "digestry/index/files/directories.hpp"

namespace digestry::index {

// Some of a root's entries, as two queries.
struct EntrySelection {
  // The id and path of each directory in the range of keys that may have any, in the order of their paths.
  std::function<Query(const BlobPair& range)> directories;
  // Those of one directory whose names sort after `passed`, in order. The last column is the name.
  std::function<Query(DirectoryId directory, const RelativePath& passed)> entries;
};

using EntryRowVisitor = std::function<bool(RelativePath path, const Query& row)>;

// Visits those beneath the directory `under` whose paths sort after `after`, in the order of their paths, for
// as long as `visit` returns true.
void walk_entries(const View& view, RootId root, const RelativePath& under, const RelativePath& after,
                  const EntrySelection& selection, const EntryRowVisitor& visit);

}  // namespace digestry::index
