#pragma once

#include "digestry/index/db/index.hpp"
#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/roots/problems.hpp"
#include "digestry/index/roots/root.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/tree/change.hpp"

namespace digestry::operations {

// How the index's present state of a root's files differs from its baseline, where that concerns `under`.
// Moves are paired up. The changes come by the order of `place`, from after `after` on, for as long as
// `visit` returns true. A move's place is its new path, unless only the old one lies beneath `under`.
using FileChangeVisitor = std::function<bool(const RelativePath& place, Change change)>;
void for_each_file_change(const index::View& view, const index::Root& root, const RelativePath& under,
                          const RelativePath& after, const FileChangeVisitor& visit);
// The same as it was at a time. Those changes have their times already.
void for_each_past_file_change(const index::View& view, const index::Root& root, Timestamp time,
                               const RelativePath& under, const RelativePath& after,
                               const FileChangeVisitor& visit);
// When such a change was seen, and when its baseline was set. That costs more than finding it did.
void add_times(const index::View& view, index::RootId root, Change& change);
// Those of nodes and of refs.
std::vector<Change> load_changes_besides_files(const index::View& view, const index::Root& root);
// All changes, with their times.
std::vector<Change> load_changes(const index::View& view, const index::Root& root, const RelativePath& under);

// For a fleet: drops the removals that a problem puts in doubt, and pairs up moves.
void settle_changes(index::RootKind kind, const std::vector<index::Problem>& problems,
                    std::vector<Change>& changes);

// For changes that were undone: a new file that came and went is no drift where new files may come.
void drop_passing_arrivals(const index::RootSettings& settings, std::vector<Change>& reverted);

// Throws unless the text can be the reason for a decision.
void check_reason(std::string_view reason);
// The same for a decision about a root, which may demand one.
void check_reason(const index::RootSettings& settings, std::string_view reason);

// Whether either end of the change lies at or beneath `path`.
bool concerns(const Change& change, const RelativePath& path);

// Where a root's files disagree with its own checksum files or indexes. No `accept` settles these: either the
// file or its checksum is wrong.
struct SelfCheck {
  std::vector<Change> changes;
  std::vector<index::Problem> problems;
  bool is_of_images = false;  // Then a fault of a part is one of its tag too.

  // The findings at or beneath a path, and any unreadable checksum file that may cover it.
  SelfCheck about(const RelativePath& path) const;
  // Tells why a subject that equals the baseline fails all the same.
  std::string objection(const index::Root& root) const;
};

// By the index's present state of the root, at or beneath `under`. It looks only at what has changed since
// the last call.
SelfCheck check_self_descriptions(const Context& context, const index::Root& root, const RelativePath& under);

// The same, but a store with a layout is inconsistent for a moment each time it is published to. So where an
// index or its file has changed within the root's settle time, this waits for that to pass. If that takes
// longer than `wait`, the finding is a problem instead.
SelfCheck check_after_publishing(const Context& context, const index::Root& root, const RelativePath& under,
                                 Duration wait);

}  // namespace digestry::operations
