#pragma once

#include <functional>
#include <span>

#include "digestry/tree/git/repository.hpp"

namespace digestry {

using ItemVisitor = std::function<void(const RelativePath&, const TreeItem&)>;

// Visits each file, link and submodule of `tree` that none of `others` has, alike, at the same path.
// Subtrees that are the same are never read, so the cost follows the difference.
void visit_novel_items(Repository& repository, const ObjectId& tree, std::span<const ObjectId> others,
                       const ItemVisitor& visit);

// Every entry, with its git id alone. No blob is read.
std::vector<Entry> list_tree(Repository& repository, const ObjectId& tree);

// Nothing if the tree has no such path. The item's name is not set.
std::optional<TreeItem> find_item(Repository& repository, const ObjectId& tree, const RelativePath& path);

}  // namespace digestry
