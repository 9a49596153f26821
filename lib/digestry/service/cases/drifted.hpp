#pragma once

#include <vector>

#include "digestry/index/index.hpp"
#include "digestry/index/root.hpp"
#include "digestry/tree/change.hpp"

namespace digestry {

// How the index's present state of a root differs from its baseline, with moves paired up.
std::vector<Change> load_changes(const View& view, const Root& root);

// Whether either end of the change lies at or beneath `path`.
bool concerns(const Change& change, const RelativePath& path);

}  // namespace digestry
