#pragma once

#include "digestry/operations/refresher.hpp"

namespace digestry::daemon {

// Works out where a root may have changed, and scans there. RootWatcher says when.
class Tracker {
 public:
  // What the questions that wait for a pass have asked of it.
  struct PassRequest {
    std::optional<operations::Thoroughness> thoroughness;  // Nothing if nobody waits.
    scan::ScanPlan plan;
  };

  virtual ~Tracker() = default;

  // For one thread. If this throws, the next pass is a sweep.
  virtual void run_pass(PassRequest wanted) = 0;
  virtual std::optional<Timestamp> next_revisit() const { return std::nullopt; }
  // Whether a pass with Thoroughness::events would find nothing to do. Never call it during one.
  virtual bool has_nothing_new() { return false; }

  // For any thread.
  virtual api::Activity activity() const = 0;
  virtual void cancel() = 0;
};

// For a root that raises no events, such as a bucket.
std::unique_ptr<Tracker> polling_tracker(index::Index& index, const index::Root& root);

}  // namespace digestry::daemon
