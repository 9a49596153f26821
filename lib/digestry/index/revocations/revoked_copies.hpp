#pragma once

#include "digestry/index/files/entries.hpp"
#include "digestry/index/revocations/revocations.hpp"

// The files of a root that are revoked, or hold what is. They are found from the revocations, so the cost
// does not grow with the root. Each list is in the order of its paths.
namespace digestry::index {

// Those that are there now, or with Side::baseline those that the baseline has and that are gone.
std::vector<EntryState> load_revoked_entries(const View& view, const Revocations& revocations, RootId root,
                                             Side side);

// The change that a file is, if it is revoked now. Its `from` is the baseline, unless that is the same.
std::optional<Change> revoked_change_of(const Revocations& revocations, const std::string& root,
                                        const EntryState& entry);

// Those that are there now, as changes.
std::vector<Change> load_revoked_copies(const View& view, const Revocations& revocations, const Root& root);

// By the journal: the copies that were there at `until`, or are now. With `since`, also those that were there
// while they were revoked and have gone since then, which are marked as reverted.
std::vector<Change> load_past_revoked_copies(const View& view, const Root& root,
                                             std::optional<Timestamp> since, std::optional<Timestamp> until);

}  // namespace digestry::index
