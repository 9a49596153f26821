#pragma once

#include <map>
#include <mutex>
#include <variant>

#include "digestry/index/journal/gaps.hpp"

namespace digestry::operations {

// What a daemon has just established about a root.
struct Sight {
  index::Closeness closeness;
  Timestamp as_of;  // The index has what every event from before this time has reported.
  // When the last listing of the parts that raise no events began. Nothing if there are none.
  std::optional<Timestamp> listed_at;
  bool had_events = false;   // Without any, a delay has hidden nothing.
  bool lost_events = false;  // Some were lost since the last call, and a sweep has made up for that.
  std::optional<Timestamp> blind_since;  // A change was found that may have come at any time since then.
};

// Turns what a daemon says of its roots into the journal's spans. A root counts as observed only for as long
// as the daemon keeps saying so. That writes nothing: only the start and the end of a span do, and those are
// kept and written later if the index cannot be written now.
//
// Any thread may call it. Only the calls that say so wait for the index.
class SpanKeeper {
 public:
  // An event may wait for this long before the wait counts as a gap. Speak for each root at least twice in
  // that time, since an event that is found may have come at any time since the last call.
  static constexpr Duration longest_delay = std::chrono::seconds{2};

  explicit SpanKeeper(index::Index& index) : m_index(index) {}

  // After a scan that has succeeded, and before its questions are answered. It may wait for the index.
  void caught_up(const index::Root& root, const Sight& sight);
  // For a root that needs no scan: no event from before `as_of` is waiting. With `is_listing_current`, a
  // listing at that time would have found nothing new either.
  void still_caught_up(index::RootId root, Timestamp as_of, bool is_listing_current = false);
  // The root has not been observed since it was last caught up.
  void interrupt(index::RootId root, index::GapCause cause, std::string detail = {});
  // Replaces the configured roots that the daemon could not take. Each has its name and the cause.
  void set_refused(const std::map<std::string, std::string>& causes);

  // Journals what has been said, if that is not done yet. It waits for the index, and leaves a failure to the
  // next call.
  void write_news();
  // The same, but it also stores a sign of life for all roots at once, and throws if it fails.
  void write_heartbeat();
  // Ends every span, and journals the daemon's stop. Call it last.
  void write_stop(const std::string& actor);

  // For a question that was asked at that time.
  index::Present present(Timestamp asked_at) const;
  index::RefusedRoots refused() const;
  // If so, a copy of the journal shows a span that has ended.
  bool has_unwritten_lapse() const;
  // Those that will be queued once the index can be written again.
  std::vector<index::Alert> unqueued_alerts() const;

 private:
  struct Row {
    index::RootId root;
    std::variant<index::Closeness, index::Lapse> content;
  };

  // Each directory that is passed over as a repository in the making, with the time since which it is.
  using Unfinished = std::map<RelativePath, Timestamp>;

  void note_unfinished_repositories(const index::Root& root, const std::vector<index::Problem>& problems);
  void extend(index::RootId root, const Sight& sight);
  void end(index::RootId root, index::GapCause cause, std::string detail);
  void write(const std::optional<std::string>& stopped_by);

  index::Index& m_index;
  std::mutex m_write_mutex;  // Keeps the rows in their order.

  mutable std::mutex m_mutex;  // Guards the rest. Never held while the index is used.
  std::map<index::RootId, Sight> m_observed;
  std::map<index::RootId, index::GapCause> m_unobserved;
  std::map<index::RootId, Unfinished> m_unfinished;
  index::RefusedRoots m_refused;
  index::RefusedRoots m_written_refused;
  std::vector<Row> m_unwritten;
};

}  // namespace digestry::operations
