#pragma once

#include <deque>
#include <map>
#include <mutex>

#include "daemon/watch/change_feed.hpp"
#include "daemon/watch/mounts.hpp"
#include "daemon/watch/tracker.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/operations/refresher.hpp"
#include "digestry/scan/scanner.hpp"

namespace digestry::daemon {

// For a root on a disk, by the kernel's events.
class RootTracker final : public Tracker, private scan::ScanListener {
 public:
  RootTracker(index::Index& index, index::Root root, const Tuning& tuning, std::function<void()> on_news);

  void run_pass(PassRequest wanted) override;
  std::optional<Timestamp> next_revisit() const override;
  bool has_nothing_new() override;
  api::Activity activity() const override;
  void cancel() override { m_progress.cancel(); }

 private:
  void entering(const RelativePath& path, const scan::Folder& folder) override {
    m_feed.watch(path, *folder.descriptor());
  }
  void revisit(const RelativePath& path, Timestamp when) override { m_revisits[path] = when; }
  void read_linked_file(const FileStamp& stamp) override { m_link_counts[stamp.inode] = stamp.links; }
  void may_have_writers(const RelativePath& path) override;
  bool is_being_written(const RelativePath& path) const override { return m_feed.is_being_written(path); }

  scan::ScanPlan plan_pass(const PassRequest& wanted);
  void add_unreported(scan::ScanPlan& plan);
  scan::ScanPlan plan_other_links(bool careful);
  void scan(scan::ScanPlan plan, bool even_if_empty);
  void publish(api::Activity activity);

  index::Index& m_index;
  index::Root m_root;
  Tuning m_tuning;
  const std::optional<Timestamp> m_resumed_at;
  Progress m_progress;
  MountMonitor m_mount_monitor;

  bool m_has_shifted = false;
  bool m_is_in_step = false;      // False until a sweep has succeeded, and again after any failure.
  bool m_links_in_doubt = false;  // A file may have changed under a name that we do not know of.
  Deadline m_sweep_due;
  Deadline m_poll_due;
  Deadline m_refs_due;
  std::map<RelativePath, Timestamp> m_revisits;
  std::map<std::uint64_t, std::uint32_t> m_link_counts;
  std::deque<std::pair<RelativePath, Deadline>> m_maybe_open;  // The oldest first.

  mutable std::mutex m_activity_mutex;
  api::Activity m_activity{api::RootState::scanning};

  ChangeFeed m_feed;
};

}  // namespace digestry::daemon
