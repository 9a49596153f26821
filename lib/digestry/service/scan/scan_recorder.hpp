#pragma once

#include <utility>
#include <vector>

#include "digestry/index/entry_writer.hpp"
#include "digestry/index/problems.hpp"
#include "digestry/service/scan/scan_plan.hpp"

namespace digestry {

// Stores what one scan finds, in transactions short enough that other writers get their turn.
class ScanRecorder {
 public:
  // Problems that the plan reaches are added to it, so that this scan either clears or renews them.
  // Every scan reaches those of repositories.
  ScanRecorder(Index& index, const Root& root, ScanPlan& plan);

  void observe(Observation observation);
  // Also adds it to the baseline, by the root's policy.
  void admit(Observation observation);
  void note_mount(const RelativePath& path, std::uint64_t inode) { m_mounts.emplace_back(path, inode); }
  void note_problem(const RelativePath& path, ProblemKind kind, std::string cause);

  // Whether a problem lies at or above the path.
  bool is_in_doubt(const RelativePath& path) const;

  // Stores what has been found so far.
  void flush();
  // Stores the rest. A sweep that ends a root's enrolment gives it its first baseline.
  void finish();

 private:
  struct Finding {
    Observation observation;
    bool joins_baseline = false;
  };

  void add(Finding finding);
  void write_findings(Journal& journal);
  void complete_enrolment(Journal& journal);

  Index& m_index;
  const Root& m_root;
  const ScanPlan& m_plan;
  Timestamp m_began = now();
  Deadline m_commit_due;
  std::vector<Finding> m_findings;
  std::vector<std::pair<RelativePath, std::uint64_t>> m_mounts;
  std::vector<Problem> m_earlier_problems;
  std::vector<Problem> m_problems;
};

}  // namespace digestry
