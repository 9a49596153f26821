#pragma once

#include "digestry/digest/acceptance.hpp"
#include "digestry/index/journal/journal.hpp"

namespace digestry::index {

struct Fault {
  std::string place;
  std::string cause;
};

// A row of the journal, and all that the index held there. The digests are in hex.
struct ChainPoint {
  std::uint64_t sequence = 0;
  std::string hash;
  std::string state;
};

struct IndexCheck {
  Agreement verdict = Agreement::unknown;
  std::optional<Fault> fault;  // The first that was found, or why it cannot tell.
  std::uint64_t rows = 0;
  std::uint64_t pruned_through = 0;
  ChainPoint head;
};

// Checks the file, the journal's chain, that the tables follow from the journal, and that it goes through
// `checkpoint`.
IndexCheck check_index(const View& view, const std::optional<ChainPoint>& checkpoint, Progress& progress);

// Works out the cached digests of baselines' directories afresh. It changes the cache, so do not commit.
std::optional<Fault> check_tree_cache(Transaction& transaction);

struct PruneOutcome {
  std::uint64_t removed = 0;
  std::uint64_t through = 0;
  std::string held_back_by;  // What has kept it from going as far as it was asked to.
};

// Removes the rows from before a time that are no longer in force, and all that only they referred to.
PruneOutcome prune_journal(Journal& journal, Timestamp before, const std::string& actor, Progress& progress);

// A consistent copy, which does not hold up a writer. It needs no IndexLock, and never overwrites a file.
void back_up_index(const AbsolutePath& index, const AbsolutePath& copy);

}  // namespace digestry::index
