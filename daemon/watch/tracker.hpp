#pragma once

#include <atomic>
#include <limits>

#include "daemon/watch/event_queue.hpp"
#include "daemon/watch/large_reads.hpp"
#include "daemon/watch/scheduler.hpp"
#include "digestry/operations/refresher.hpp"
#include "digestry/operations/span_keeper.hpp"
#include "digestry/scan/scan_plan.hpp"

namespace digestry::daemon {

// How a daemon looks for the changes that no event reports.
struct Tuning {
  Duration sweep_interval = std::chrono::minutes{5};
  Duration poll_interval = std::chrono::seconds{10};
  bool always_poll = false;
  std::uint64_t max_watches = std::numeric_limits<std::uint64_t>::max();  // For each root.
  std::uint64_t small_root_files = 10'000;  // Up to here a sweep is quick enough for every question.

  friend bool operator==(const Tuning&, const Tuning&) = default;
};

// What the watchers of all roots share.
struct WatchContext {
  index::Index& index;
  operations::SpanKeeper& spans;
  Scheduler scheduler;
  EventPump events;
  std::atomic<std::size_t> roots = 0;
};

// Works out where a root may have changed, and scans there. RootWatcher says when.
class Tracker {
 public:
  // What the questions that wait for a pass have asked of it.
  struct PassRequest {
    std::optional<operations::Thoroughness> thoroughness;  // Nothing if nobody waits.
    scan::ScanPlan plan;
  };

  virtual ~Tracker() = default;

  // For one thread at a time. If this throws, the next pass is a sweep.
  virtual operations::Sight run_pass(const PassRequest& wanted, Progress& progress) = 0;
  // When a pass is due without any event, given the time of the next routine one.
  virtual Deadline next_look(Deadline routine) const = 0;
  // Whether a pass depends on another host, which may not answer.
  virtual bool is_remote() const = 0;
  // The large files that passes have come upon, and not yet recorded.
  virtual std::vector<UnreadFile> unread() const { return {}; }
  virtual std::optional<Timestamp> next_revisit() const { return std::nullopt; }
  // Whether a pass with Thoroughness::events would find nothing to do. Never call it during one.
  virtual bool has_nothing_new() { return false; }

  // These two are for any thread.
  virtual bool has_quiet_refs() const { return false; }  // And nothing else that has to be listed.
  virtual api::Activity activity() const = 0;
};

// Other threads call these, and may hold locks, so they must not call the tracker.
struct TrackerSignals {
  std::function<void()> on_event;
  std::function<void()> on_file_read;
  std::function<void()> on_refs_changed;
};

// For a root on a disk, by the kernel's events.
std::unique_ptr<Tracker> event_tracker(WatchContext& context, const index::Root& root, const Tuning& tuning,
                                       TrackerSignals signals);
// For a root that raises no events, such as a bucket.
std::unique_ptr<Tracker> polling_tracker(index::Index& index, const index::Root& root);

}  // namespace digestry::daemon
