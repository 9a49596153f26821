#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>

#include "daemon/watch/scheduler.hpp"
#include "digestry/scan/scanner.hpp"

namespace digestry::daemon {

// A file that a scan has left to be read in the background, and that the index knows nothing new of yet.
struct UnreadFile {
  RelativePath path;
  Deadline since;                       // A question that was asked before this need not wait for it.
  std::optional<Timestamp> news_since;  // When a change was first noticed. Nothing for a mere rereading.
};

// Reads a root's large files beside its scans. It stores nothing: when a file has been read, the next scan
// comes back to it, and records the digests if its stamp is still the same.
//
// The thread that scans calls everything, and any thread may call unread() and missed_at().
class LargeReads final : public scan::BackgroundReader {
 public:
  // `on_read` is called from another thread whenever a file has been read.
  LargeReads(Scheduler& scheduler, std::function<void()> on_read);
  ~LargeReads() override;

  // For a plan that is about to be scanned. A file that it wants read has to be read from the start.
  void note_demands(const scan::ScanPlan& plan);
  // Adds the files that have been read, and those that the scan would pass anyway.
  void begin_scan(scan::ScanPlan& plan, bool is_urgent);
  Status read(Request request) override;
  // Once the scan has stored all that it found. Forgets what it recorded, and what it no longer asked for.
  // Returns the files that had changed, and were gone or changed again before they could be read.
  std::vector<RelativePath> end_scan();

  bool has_results() const;
  bool has_unread() const { return !m_reads.empty(); }
  std::vector<UnreadFile> unread() const;
  // When a new file that had settled last gave way to other bytes before it could be read.
  std::optional<Timestamp> missed_at() const;

 private:
  class Read;

  void note_if_missed(const Read& read);

  Scheduler& m_scheduler;
  std::function<void()> m_on_read;
  bool m_is_urgent = false;

  mutable std::mutex m_mutex;  // Held to change the next two, and by other threads to read them.
  std::map<RelativePath, std::unique_ptr<Read>> m_reads;
  std::optional<Timestamp> m_missed_at;
};

}  // namespace digestry::daemon
