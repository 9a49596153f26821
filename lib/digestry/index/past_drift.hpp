#pragma once

#include "digestry/index/index.hpp"
#include "digestry/index/root.hpp"
#include "digestry/tree/change.hpp"

namespace digestry {

// Drift as the journal has it. A window is turned into rows first, so that a clock that was set back hides
// none.

// Paths that strayed from their baseline, and were put back between these times without having been accepted.
// Each change leads to the last version that the path strayed to.
std::vector<Change> load_reverted(const View& view, const Root& root, Timestamp since,
                                  std::optional<Timestamp> until);

// How the root's files differed from their baseline at a time. Throws if the journal is pruned beyond that.
std::vector<Change> load_drift_at(const View& view, const Root& root, Timestamp time);

// The journal has these in words alone, so they can be counted but not listed.
std::uint64_t count_drifted_refs_at(const View& view, RootId root, Timestamp time);

bool has_changed_since(const View& view, RootId root, Timestamp time);

}  // namespace digestry
