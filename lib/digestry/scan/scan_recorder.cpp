#include "digestry/scan/scan_recorder.hpp"

#include <malloc.h>

#include <algorithm>

#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/scan/new_repository.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::scan {
namespace {

// A commit rewrites most pages of the newest digests' keys, which fall at random. So batches grow with the
// scan, but slowly, since nothing else runs while the last one is written.
constexpr std::size_t smallest_batch = 2048;
constexpr std::size_t largest_batch = 32768;
constexpr Duration time_between_commits = std::chrono::seconds{1};

const index::Problem* first_blind_spot(const std::vector<index::Problem>& problems) {
  const auto found = std::ranges::find_if(problems, [](const index::Problem& problem) {
    return problem.is_fault() && problem.kind != index::ProblemKind::unstable;
  });
  return found == problems.end() ? nullptr : &*found;
}

// Journals when a root ceases to be readable and when it is again, so that reports show that time as a gap.
void journal_sight(index::Journal& journal, index::RootId root, const std::vector<index::Problem>& before,
                   const std::vector<index::Problem>& after) {
  const index::Problem* const blind_spot = first_blind_spot(after);
  if (blind_spot != nullptr && first_blind_spot(before) == nullptr) {
    journal.append(index::EventKind::sight_lost, root,
                   {"", printable(fmt::format("{}: {}", blind_spot->path.shown(), blind_spot->cause))});
  } else if (blind_spot == nullptr && first_blind_spot(before) != nullptr) {
    journal.append(index::EventKind::sight_regained, root, {});
  }
}

// No later scan could admit a file again with the bytes that it has now. Waiting for the disk also leaves the
// mark by which an older copy of the index is known after a crash.
index::Durability durability_of(const index::Root& root, const auto& findings) {
  const bool may_admit =
      root.phase == index::Phase::watched && std::ranges::any_of(findings, [](const auto& one) {
        return one.joins_baseline || one.observation.unheard_change.has_value();
      });
  return may_admit ? index::Durability::decision : index::Durability::observation;
}

}  // namespace

ScanRecorder::ScanRecorder(index::Index& index, const index::Root& root, ScanPlan& plan)
    : m_index(index),
      m_root(root),
      m_plan(plan),
      m_commit_due(deadline_in(time_between_commits)),
      m_earlier_problems(index::load_problems(index::Snapshot(index), root)) {
  for (const index::Problem& problem : m_earlier_problems) {
    // While the root itself could not be read, no planned path was scanned, so all of it has to be now.
    if (problem.path.is_top() || problem.pending_since ||
        (!problem.is_fault() && root.settings.kind->has_bare_repositories) ||
        (problem.kind != index::ProblemKind::repository && plan.reaches(problem.path))) {
      plan.add_written(problem.path);
    }
  }
  m_problems = m_earlier_problems;
  std::erase_if(m_problems, [&](const index::Problem& problem) {
    return problem.kind == index::ProblemKind::repository || plan.reaches(problem.path);
  });
}

void ScanRecorder::note_problem(const RelativePath& path, index::ProblemKind kind, std::string cause) {
  m_problems.push_back({m_root.settings.name, path, kind, std::move(cause)});
}

void ScanRecorder::note_pending_repository(const RelativePath& path) {
  const auto earlier = std::ranges::find(m_earlier_problems, path, &index::Problem::path);
  const Timestamp since =
      earlier != m_earlier_problems.end() ? earlier->pending_since.value_or(now()) : now();
  if (now() - since > std::max(longest_pending, m_root.settings.settle)) {
    note_problem(
        path, index::ProblemKind::unstable,
        fmt::format("has kept changing since {} without becoming a whole repository, so nothing in it "
                    "has been checked",
                    format_time(since)));
  } else {
    note_problem(path, index::ProblemKind::arriving, "is a repository that is still being created or copied");
  }
  m_problems.back().pending_since = since;
}

bool ScanRecorder::is_in_doubt(const RelativePath& path) const {
  return std::ranges::any_of(m_problems,
                             [&](const index::Problem& problem) { return problem.path.contains(path); });
}

bool ScanRecorder::is_pending(const RelativePath& repository) const {
  return std::ranges::any_of(m_problems, [&](const index::Problem& problem) {
    return problem.pending_since && problem.path == repository;
  });
}

void ScanRecorder::observe(index::Observation observation, bool joins_baseline) {
  m_batch.findings.push_back({std::move(observation), joins_baseline});
  commit_if_due();
}

void ScanRecorder::observe_node(index::NodeObservation observation) {
  m_batch.nodes.push_back(std::move(observation));
  commit_if_due();
}

void ScanRecorder::commit_if_due() {
  const std::size_t size = m_batch.findings.size() + m_batch.nodes.size();
  const std::size_t largest = m_root.settings.kind->is_listed() ? smallest_batch : largest_batch;
  // While one batch is being written, the next grows, so that reading need not wait.
  if (size >= largest || (size >= std::max(m_stored / 16, smallest_batch) && !is_committing()) ||
      has_passed(m_commit_due)) {
    await_commit();
    m_stored += m_batch.findings.size();
    if (m_committer.size() > 0 || m_committer.try_add()) {
      m_committing = std::async(std::launch::async, [this, batch = std::exchange(m_batch, {})] {
        commit(batch);
        if (batch.findings.size() > largest_batch / 4) {
          ::malloc_trim(0);  // Each commit runs on a new thread, whose arena would keep all this.
        }
      });
    } else {
      flush();
    }
    m_commit_due = deadline_in(time_between_commits);
  }
}

void ScanRecorder::flush() {
  await_commit();
  if (!m_batch.empty()) {
    commit(std::exchange(m_batch, {}));
  }
}

bool ScanRecorder::is_committing() const {
  return m_committing.valid() && m_committing.wait_for(Duration()) != std::future_status::ready;
}

void ScanRecorder::await_commit() {
  if (m_committing.valid()) {
    m_committing.get();
  }
}

void ScanRecorder::commit(const Batch& batch) const {
  index::Transaction transaction(m_index, durability_of(m_root, batch.findings));
  // The network sets the pace of a listing, so a growing cache would buy nothing.
  if (m_root.settings.kind->is_listed()) {
    index::release_cache(transaction);
  }
  index::Journal journal(transaction);
  write(journal, batch);
  transaction.commit();
}

void ScanRecorder::write(index::Journal& journal, const Batch& batch) const {
  for (const auto& [path, inode] : batch.mounts) {
    index::store_mount(journal.transaction(), m_root.id, path, inode);
  }
  index::EntryWriter writer(journal, m_root);
  const bool is_enrolling = m_root.phase == index::Phase::enrolling;
  if (is_enrolling) {
    writer.enrol(each_converted(batch.findings, [](const Finding& one) { return &one.observation; }));
  }
  for (const auto& [observation, joins_baseline] : batch.findings) {
    if (!is_enrolling) {
      writer.observe(observation);
    }
    if (joins_baseline) {
      writer.admit(observation.path, *observation.version);
    }
  }
  writer.finish();
  index::NodeWriter nodes(journal, m_root);
  for (const index::NodeObservation& observation : batch.nodes) {
    nodes.observe(observation);
  }
}

void ScanRecorder::finish() {
  await_commit();
  std::ranges::stable_sort(m_problems, {}, &index::Problem::path);
  const auto at_one_path = [](const index::Problem& a, const index::Problem& b) { return a.path == b.path; };
  m_problems.erase(std::unique(m_problems.begin(), m_problems.end(), at_one_path), m_problems.end());
  const bool swept = m_plan.is_sweep() && (m_problems.empty() || !m_problems.front().path.is_top());
  if (m_batch.empty() && m_problems == m_earlier_problems && !swept) {
    return;
  }
  const bool ends_enrolment = swept && m_root.phase == index::Phase::enrolling;
  index::Transaction transaction(m_index, ends_enrolment || (swept && !m_root.next_sweep.is_usual())
                                              ? index::Durability::decision
                                              : durability_of(m_root, m_batch.findings));
  index::Journal journal(transaction);
  write(journal, m_batch);
  if (m_problems != m_earlier_problems) {
    index::replace_problems(transaction, m_root.id, m_problems);
    journal_sight(journal, m_root.id, m_earlier_problems, m_problems);
  }
  if (swept) {
    // A first scan reads every file, but few of git's objects.
    index::store_sweep(transaction, m_root.id, m_began,
                       ((ends_enrolment || m_root.next_sweep.has_moved) && !m_root.settings.has_history()) ||
                           (m_plan.top().scrutiny == Scrutiny::bytes && m_unread.empty()));
  }
  if (swept && !m_root.next_sweep.is_usual()) {
    end_unusual_sweep(journal);
  }
  if (ends_enrolment) {
    complete_enrolment(journal);
  }
  transaction.commit();
}

void ScanRecorder::end_unusual_sweep(index::Journal& journal) const {
  const auto journal_baseline = [&](std::string_view of) {
    journal.append(index::EventKind::baselined, m_root.id,
                   {"", fmt::format("took what was there as the first baseline of {}", of)});
  };
  if (m_root.next_sweep.lacks_nodes) {
    journal_baseline("the modes of directories, and the hooks and settings of repositories");
  }
  if (m_root.next_sweep.lacks_metadata) {
    journal_baseline("metadata");
  }
  index::store_next_sweep(journal.transaction(), m_root.id, {});
}

// New paths joined the baseline as they were found. Those with a history, from an earlier time as a
// root or from a first scan that was cut short, join it now, unless the baseline is a work tree's HEAD.
void ScanRecorder::complete_enrolment(index::Journal& journal) {
  if (!m_root.settings.kind->baseline_is_head) {
    index::EntryWriter writer(journal, m_root);
    const PathSet unseen = index::places_of(m_problems);
    const index::Decision decision{"policy", "first scan"};
    for (const index::EntryState& entry : index::load_drifted(journal.transaction(), m_root.id)) {
      writer.accept(entry.path, unseen.touches(entry.path) ? std::nullopt : entry.current, decision);
    }
    writer.accept_emptiness(m_root, {}, decision);
    writer.finish();
  }
  index::store_phase(journal.transaction(), m_root.id, index::Phase::watched);
  index::queue_all_drift(journal.transaction(), m_root);
}

}  // namespace digestry::scan
