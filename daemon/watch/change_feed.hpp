#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "daemon/watch/new_names.hpp"
#include "daemon/watch/tracker.hpp"
#include "daemon/watch/watch_table.hpp"
#include "digestry/api/status.hpp"
#include "digestry/scan/root_filter.hpp"
#include "digestry/scan/scan_plan.hpp"
#include "digestry/tree/disk/directory.hpp"

namespace digestry::daemon {

// Turns one root's inotify events into a plan for the next scan. A thread of its own empties the kernel's
// queue, so that no amount of hashing makes it overflow. Any thread may call it.
class ChangeFeed {
 public:
  struct News {
    scan::ScanPlan plan;
    bool events_lost = false;
  };

  // `on_news` is called from the feed's thread, with no lock held.
  ChangeFeed(scan::FixedFilter filter, const Tuning& tuning, std::function<void()> on_news);

  // A directory that cannot be watched is noted for polling instead, with all beneath it.
  void watch(const RelativePath& path, const File& directory);
  // For a root that has come to be another directory.
  void start_over(scan::FixedFilter filter);

  // Covers every write that finished before the call, since the kernel queues an event before the
  // write returns. That is why no cookie file has to be written into the tree.
  News take_news();

  // Whether all is watched, and no write has finished that take_news() has not handed over.
  bool is_quiet();

  // Whether, since the last call, a name came and went that no scan saw.
  bool take_missed_names();

  // Hands over the directories that have to be polled. A scan of them tries to watch them again.
  std::vector<RelativePath> take_unwatched();

  // Watching, polling or degraded, and why.
  api::Activity coverage() const;

  bool is_being_written(const RelativePath& path) const;

 private:
  std::optional<api::Activity> try_watch(const RelativePath& path, const File& directory);
  void pump(const std::stop_token& stop);
  bool drain();
  bool digest_event(const inotify_event& event, const RelativePath& directory);

  Tuning m_tuning;
  std::function<void()> m_on_news;
  File m_inotify;

  mutable std::mutex m_mutex;  // Guards the six members below, and reading from m_inotify.
  scan::FixedFilter m_filter;
  WatchTable m_table{m_inotify};
  News m_news;
  NewNames m_new_names;
  std::map<RelativePath, api::Activity> m_unwatched;
  std::map<RelativePath, Deadline> m_open_for_writing;

  std::jthread m_pump;
};

}  // namespace digestry::daemon
