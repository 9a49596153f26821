#pragma once

#include <array>

#include "digestry/tree/change.hpp"

namespace digestry::index {

// What a row of the journal says. Indexes store these numbers, so they never change.
enum class EventKind : std::uint8_t {
  enrolled = 1,   // a first scan found this version: it is both the state and the baseline
  observed = 2,   // the state became this version
  corrupted = 3,  // likewise, but under a stamp that had not changed
  accepted = 4,   // the baseline became this version
  watched = 5,
  unwatched = 6,
  configured = 7,
  recorded = 8,
  daemon_started = 9,
  daemon_stopped = 10,
  events_lost = 11,
  ref_changed = 12,
  ref_accepted = 13,
  event_returned = 14,  // these concern Eiffel events
  event_dropped = 15,
  event_refused = 16,
  event_replayed = 17,
  sequence_gap = 18,
  daemon_lost = 19,  // one was killed; the note is the time of its last sign of life
  withdrawn = 20,
  checkpointed = 21,
  pruned = 22,
  clock_set_back = 23,  // the note is the time of the row before
  sight_lost = 24,      // a root, or a part of it, cannot be read
  sight_regained = 25,
  span_begun = 26,    // the note says how closely the root is observed from here on
  span_ended = 27,    // the note says why it is not, and since when
  root_refused = 28,  // the configuration names a root that the daemon could not take
  refusal_ended = 29,
  unattested = 30,  // the grace of a new file has ended; the note says what it lacks
  revoked = 34,     // the note has a digest of the content, and the reason
  revocation_undone = 35,
  doubted = 40,    // something gets a first baseline, and may have had one before the index was restored
  baselined = 41,  // a sweep has taken the first baseline of what the root did not track before
};

constexpr auto names(EventKind /*tag*/) {
  using enum EventKind;
  return std::to_array<Named<EventKind>>({{enrolled, "enrolled"},
                                          {observed, "observed"},
                                          {corrupted, "corrupted"},
                                          {accepted, "accepted"},
                                          {watched, "watched"},
                                          {unwatched, "unwatched"},
                                          {configured, "configured"},
                                          {recorded, "recorded"},
                                          {daemon_started, "daemon-started"},
                                          {daemon_stopped, "daemon-stopped"},
                                          {events_lost, "events-lost"},
                                          {ref_changed, "ref-changed"},
                                          {ref_accepted, "ref-accepted"},
                                          {event_returned, "event-returned"},
                                          {event_dropped, "event-dropped"},
                                          {event_refused, "event-refused"},
                                          {event_replayed, "event-replayed"},
                                          {sequence_gap, "sequence-gap"},
                                          {daemon_lost, "daemon-lost"},
                                          {withdrawn, "withdrawn"},
                                          {checkpointed, "checkpointed"},
                                          {pruned, "pruned"},
                                          {clock_set_back, "clock-set-back"},
                                          {sight_lost, "sight-lost"},
                                          {sight_regained, "sight-regained"},
                                          {span_begun, "span-begun"},
                                          {span_ended, "span-ended"},
                                          {root_refused, "root-refused"},
                                          {refusal_ended, "refusal-ended"},
                                          {unattested, "unattested"},
                                          {revoked, "revoked"},
                                          {revocation_undone, "revocation-undone"},
                                          {doubted, "doubted"},
                                          {baselined, "baselined"}});
}

// Who made a decision, and why.
struct Decision {
  std::string actor;
  std::string reason;
};

// Whether the row is that of a decision by a person, rather than by a policy.
inline bool is_decision(EventKind kind, const Decision& decision) {
  using enum EventKind;
  const auto kinds = {accepted,   ref_accepted, watched, unwatched,
                      configured, pruned,       revoked, revocation_undone};
  return std::ranges::count(kinds, kind) > 0 && !decision.actor.empty() && decision.actor != "policy";
}

struct Event {
  std::uint64_t sequence = 0;
  Timestamp time;
  EventKind kind = EventKind::observed;
  std::string root;
  std::optional<Change> change;
  Decision decision;
  std::string host;  // Only in a fleet's answer.
};

}  // namespace digestry::index
