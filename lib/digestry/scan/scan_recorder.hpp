#pragma once

#include <future>
#include <set>
#include <utility>

#include "digestry/base/helper_threads.hpp"
#include "digestry/index/files/entry_writer.hpp"
#include "digestry/index/files/node_writer.hpp"
#include "digestry/index/roots/problems.hpp"
#include "digestry/scan/scan_plan.hpp"

namespace digestry::scan {

// Stores what one scan finds, in transactions short enough that other writers get their turn.
// One batch is written on a second thread while the scan gathers the next.
class ScanRecorder {
 public:
  // Problems that the plan reaches are added to it, so that this scan either clears or renews them.
  // Every scan reaches those of repositories, also of ones that are still arriving.
  ScanRecorder(index::Index& index, const index::Root& root, ScanPlan& plan);

  // With `joins_baseline`, it is also admitted by the root's policy.
  void observe(index::Observation observation, bool joins_baseline = false);
  void observe_node(index::NodeObservation observation);
  void note_mount(const RelativePath& path, std::uint64_t inode) { m_batch.mounts.emplace_back(path, inode); }
  const ScanPlan& plan() const { return m_plan; }
  const std::vector<index::Problem>& earlier_problems() const { return m_earlier_problems; }

  void note_problem(const RelativePath& path, index::ProblemKind kind, std::string cause);
  // For one that is still being created or copied. That becomes a fault if it lasts.
  void note_pending_repository(const RelativePath& path);

  // A file has been left to a later scan, so this one does not read every byte.
  void note_unread(const RelativePath& path) { m_unread.insert(path); }
  const std::set<RelativePath>& unread() const { return m_unread; }

  // Whether a problem lies at or above the path.
  bool is_in_doubt(const RelativePath& path) const;
  bool is_pending(const RelativePath& repository) const;

  // Stores what has been found so far.
  void flush();
  // Stores the rest. A sweep that ends a root's enrolment gives it its first baseline.
  void finish();

 private:
  struct Finding {
    index::Observation observation;
    bool joins_baseline = false;
  };

  struct Batch {
    std::vector<Finding> findings;
    std::vector<std::pair<RelativePath, std::uint64_t>> mounts;
    std::vector<index::NodeObservation> nodes;

    bool empty() const { return findings.empty() && mounts.empty() && nodes.empty(); }
  };

  void commit_if_due();
  bool is_committing() const;
  void await_commit();
  void commit(const Batch& batch) const;
  void write(index::Journal& journal, const Batch& batch) const;
  void complete_enrolment(index::Journal& journal);
  void end_unusual_sweep(index::Journal& journal) const;

  index::Index& m_index;
  const index::Root& m_root;
  const ScanPlan& m_plan;
  Timestamp m_began = now();
  Deadline m_commit_due;
  Batch m_batch;
  std::size_t m_stored = 0;
  std::set<RelativePath> m_unread;
  std::vector<index::Problem> m_earlier_problems;
  std::vector<index::Problem> m_problems;
  HelperThreads m_committer;
  std::future<void> m_committing;  // Last, so that it is waited for before the rest is destroyed.
};

}  // namespace digestry::scan
