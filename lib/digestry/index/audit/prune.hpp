#pragma once

#include "digestry/index/journal.hpp"

namespace digestry {

struct PruneOutcome {
  std::uint64_t removed = 0;
  std::uint64_t through = 0;
  std::string held_back_by;  // What has kept it from going as far as it was asked to.
};

// Removes the rows from before a time that are no longer in force, and all that only they referred to.
PruneOutcome prune_journal(Journal& journal, Timestamp before, const std::string& actor);

// A consistent copy, which does not hold up a writer. It needs no IndexLock, and never overwrites a file.
void back_up_index(const AbsolutePath& index, const AbsolutePath& copy);

}  // namespace digestry
