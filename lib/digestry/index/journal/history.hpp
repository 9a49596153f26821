#pragma once

#include <functional>

#include "digestry/index/db/index.hpp"
#include "digestry/index/files/contents.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/journal/event.hpp"
#include "digestry/index/roots/root.hpp"
#include "digestry/tree/change.hpp"

// Reading the journal.
namespace digestry::index {

struct HistoryFilter {
  std::optional<RootId> root;
  RelativePath under;
  std::optional<Timestamp> since;
  std::optional<Timestamp> until;
  std::optional<std::uint64_t> before;  // A sequence number, for the next page.
  std::size_t limit = 0;
  std::vector<EventKind> kinds;  // Empty for all.
};

// Newest first. The rows that begin and end spans are left out, since gaps.hpp presents those. So are the
// rows in which a node comes or goes and that is no change.
std::vector<Event> load_history(const View& view, const HistoryFilter& filter);

// What has happened to a root's files after a row, oldest first, but for what a first scan found.
std::vector<Event> load_changes_after(const View& view, RootId root, std::uint64_t sequence,
                                      std::size_t limit);
std::vector<RelativePath> load_paths_changed_after(const View& view, RootId root, std::uint64_t sequence);

// The least time of the rows after this one in which a file or ref of the root was seen to change.
std::optional<Timestamp> earliest_observation_after(const View& view, RootId root, std::uint64_t sequence);

// Whether a list of files or changes that was begun after this row may now be another: of one root, or of
// all. With `of_the_past`, only what has become of the roots and the journal themselves counts.
bool has_moved_on(const View& view, std::uint64_t sequence, std::optional<RootId> root, bool of_the_past);

// Whether a root has been given other settings, or given up, as far as the journal goes back.
bool has_changed_roots(const View& view);

// When the state of `path` last changed.
std::optional<Timestamp> last_observed(const View& view, RootId root, const RelativePath& path);
// When a scan found the file that it has now, whatever has been decided of it since.
std::optional<Timestamp> last_changed(const View& view, RootId root, const RelativePath& path);

// The last row about the file, node or ref of a change that is there now.
std::uint64_t last_row_about(const View& view, RootId root, const Change& change);

// Drift as the journal has it. A window is turned into rows first, so that a clock that was set back hides
// none.

// The head, without a time. Throws if the journal is pruned beyond it.
std::uint64_t last_row_until(const View& view, std::optional<Timestamp> until);

// Paths and refs that strayed from their baseline, and were put back between these times without having been
// accepted. Each change leads to the last version that it strayed to.
std::vector<Change> load_reverted(const View& view, const Root& root, Timestamp since,
                                  std::optional<Timestamp> until);

// How the root's refs differed from their baseline at a time. Throws if the journal is pruned beyond that.
std::vector<Change> load_ref_drift_at(const View& view, const Root& root, Timestamp time);

// How many more files at or beneath a path agree with their baseline now than did at a time. It may be
// negative.
std::int64_t count_agreeing_since(const View& view, const Root& root, const RelativePath& under,
                                  Timestamp time);

// Of each root. If more have gone, for_each_unaccepted_removal lets these stand for all of them.
inline constexpr std::uint64_t gone_files_kept_by_pruning = 4;

// Visits the files at or beneath a path that a policy has let disappear since anyone last accepted a removal
// there: write-once files, which were in the baseline, and mutable ones. It stops once `visit` returns false.
void for_each_unaccepted_removal(
    const View& view, const Root& root, const RelativePath& under, std::optional<Timestamp> until,
    const std::function<bool(const RelativePath& path, bool was_in_baseline)>& visit);

// When the root was last added. If that row has been pruned, a later time.
Timestamp last_watched(const View& view, RootId root);

bool has_changed_since(const View& view, RootId root, Timestamp time);

// A time in which a path held some content.
struct Stay {
  Timestamp from;
  std::optional<Timestamp> until;  // Nothing if it goes on.
};

// A path at which some content is, or was, or should be.
struct Sighting {
  RootId root{};
  RelativePath path;
  bool is_current = false;
  bool is_baseline = false;
  std::optional<Timestamp> first_seen;
  std::optional<Timestamp> replaced_at;  // When the path was found to hold something else.
  std::vector<Stay> stays;               // The earliest first.
};

// Regular files only, since a link's content is merely the text of its target. Baselines of watched
// roots come first, so that the limit cannot hide them.
std::vector<Sighting> load_sightings(const View& view, ContentId content, bool baselines_only,
                                     std::size_t limit);

struct SightingPosition {
  std::uint64_t list = 0;
  std::uint64_t row = 0;
};

// All of them, in an order that can be resumed. It ends early, and is false, once `visit` is.
bool for_each_sighting(const View& view, ContentId content, SightingPosition after,
                       const std::function<bool(SightingPosition, const Sighting&)>& visit);

struct PastVersion {
  Version version;
  Timestamp since;
};

// What the baseline has at a path, or last had.
std::optional<PastVersion> load_last_baseline(const View& view, RootId root, const RelativePath& path);
bool has_had_baseline_beneath(const View& view, RootId root, const RelativePath& directory);

struct SeenVersion {
  std::uint64_t sequence = 0;
  Timestamp time;
  std::optional<Version> version;
};

// What scans have found at a path since its baseline last moved. The latest first.
std::vector<SeenVersion> load_versions_since_baseline(const View& view, RootId root,
                                                      const RelativePath& path);

struct JournalState {
  std::uint64_t rows = 0;  // The number of the last one.
  std::string hash;        // Of that, in hex.
  std::uint64_t pruned_through = 0;
  std::optional<std::uint64_t> checkpoint_row;
  std::optional<Timestamp> checkpoint_time;
  std::string checkpoint_actor;
};

JournalState load_journal_state(const View& view);

}  // namespace digestry::index
