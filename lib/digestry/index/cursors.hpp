#pragma once

#include "digestry/index/index.hpp"
#include "digestry/index/root.hpp"

namespace digestry {

// Work that follows a root's changes reads them from the journal, and stores how far it has come in the same
// transaction as its results. So it misses nothing and repeats nothing, whenever the process ends.
// Indexes store these numbers, so they never change.
enum class Follower : std::uint8_t { announcer = 1, self_check = 2, alerts = 3 };

std::uint64_t journal_head(const View& view);

std::optional<std::uint64_t> load_cursor(const View& view, RootId root, Follower follower);
void store_cursor(Transaction& transaction, RootId root, Follower follower,
                  std::optional<std::uint64_t> sequence);

}  // namespace digestry
