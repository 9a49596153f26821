#pragma once

#include <vector>

#include "digestry/base/path.hpp"
#include "digestry/base/progress.hpp"

namespace digestry::inline tree {

// The tracked files of a work tree that are not what git would check out for HEAD, in order. Each is read, so
// `assume-unchanged` hides none.
std::vector<RelativePath> find_local_changes(const std::string& directory, Progress& progress);

}  // namespace digestry::inline tree
