#pragma once

#include <map>

#include "digestry/index/journal/spans.hpp"

namespace digestry::index {

// A time in which a root was observed.
struct Span {
  std::string root;
  Timestamp from;
  std::optional<Timestamp> until;  // Nothing if it goes on.
  Closeness closeness;
  std::string host;  // Only in a fleet's answer.
};

// Any other time. A change that was made and undone within it is missing from the journal.
struct Gap {
  Timestamp from;
  std::optional<Timestamp> until;  // Nothing if it goes on.
  GapCause cause = GapCause::no_daemon;
  std::string root;  // Empty if it concerns all.
  std::string host;  // Only in a fleet's answer.
};

// Those that overlap a period, in order of time.
struct SpansAndGaps {
  std::vector<Span> spans;
  std::vector<Gap> gaps;
};

// What the journal's last rows leave open.
struct Present {
  bool daemon_runs = false;
  // The running daemon's word on each root: the lapse that it has yet to journal, or nothing if it still
  // observes the root. Any other open span ends at the sign of life.
  std::map<RootId, std::optional<Lapse>> roots;
  RefusedRoots refused;
  std::optional<Timestamp> sign_of_life;
};

struct Period {
  std::optional<Timestamp> since;  // Without it, each root's time starts when it was first watched.
  std::optional<Timestamp> until;
};

// A row of the journal that is not about a file or a ref.
struct TimelineRow {
  std::uint64_t sequence = 0;
  Timestamp time;
  EventKind kind = EventKind::observed;
  std::optional<RootId> root;
  std::string note;
  std::string fact;
  std::optional<Timestamp> time_before;  // Of the row before it.
};

// The numbers of the events that those rows have, with commas between them.
std::string timeline_events();

struct TimelineRoot {
  RootId id{};
  std::string name;
  bool is_left_out = false;  // The answer lacks its changes, so all the time that it was watched is a gap.
};

// Replays a journal's rows, which may be an index's or a fleet's copy. With `is_of_all_roots`, a configured
// root that the daemon could not take has a gap even if it is not among `roots`.
SpansAndGaps replay_spans(const std::vector<TimelineRow>& rows, const Pruning& pruning,
                          const std::vector<TimelineRoot>& roots, bool is_of_all_roots,
                          const Present& present, const Period& period);

// The same for the index's own journal, which also has the sign of life.
SpansAndGaps load_spans(const View& view, const std::vector<TimelineRoot>& roots, bool is_of_all_roots,
                        Present present, const Period& period);

}  // namespace digestry::index
