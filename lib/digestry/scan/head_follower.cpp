#include <fcntl.h>

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/files/entry_writer.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/past_drift.hpp"
#include "digestry/scan/history_scan.hpp"
#include "digestry/scan/root_filter.hpp"
#include "digestry/tree/diff.hpp"
#include "digestry/tree/git/layout.hpp"

namespace digestry::scan {

namespace {

// A directory that gains its first tracked file may have been ignored until now, and so be unwatched. A
// daemon watches a directory when it lists it, so such a one is scanned whole.
void plan_changed_paths(const index::View& view, index::RootId root, const std::vector<RelativePath>& paths,
                        ScanPlan& plan) {
  std::set<RelativePath> considered;
  for (const RelativePath& path : paths) {
    plan.add(path);
    for (RelativePath above = path.parent(); !above.is_top() && considered.insert(above).second;
         above = above.parent()) {
      if (!index::has_entries(view, root, above, index::Side::baseline)) {
        plan.add(above);
      }
    }
  }
}

// Whether the file at `path` is longer than `start`, and begins with its bytes.
bool begins_with(const AbsolutePath& path, const Version& start) {
  const File file = File::open(path.bytes(), O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
  if (const FileStamp stamp = FileStamp::of(file); !stamp.mode.is_file() || stamp.size <= start.size) {
    return false;
  }
  const std::unique_ptr<Hasher> hasher = Hasher::create(algorithms::sha256);
  for (std::uint64_t offset = 0; offset < start.size; offset += limits::mib) {
    hasher->update(file.read_at(offset, std::min<std::uint64_t>(limits::mib, start.size - offset)));
  }
  return hasher->finish() == start.digests.at(algorithms::sha256);
}

// Git removes a file, makes it anew, and fills it. A large one is written in whole blocks.
bool is_half_written(const AbsolutePath& path, const std::optional<Version>& seen) {
  constexpr std::uint64_t block = 4 * limits::kib;
  return !seen || seen->size == 0 || (seen->size % block == 0 && if_input_allows([&] {
                                                                   return begins_with(path, *seen);
                                                                 }).value_or(false));
}

}  // namespace

bool may_be_checking_out(const index::Root& root) {
  constexpr Duration time_to_move_head = std::chrono::milliseconds{500};
  const auto stamp_of = [&](const char* name) {
    return if_input_allows(
        [&] { return FileStamp::following(find_git_directories(root.path.bytes()).own + name); });
  };
  if (stamp_of("index.lock")) {
    return true;
  }
  const std::optional<FileStamp> written = stamp_of("index");
  return written && written->changed > now() - time_to_move_head;
}

HeadFollower::HeadFollower(index::Index& index, const index::Root& root, Checkout& checkout, ScanPlan& plan)
    : m_index(index), m_root(root), m_checkout(checkout), m_plan(plan) {
  const std::vector<index::StoredRepository> stored =
      index::load_repositories(index::Snapshot(index), root.id);
  m_earlier = stored.empty() || root.phase == index::Phase::enrolling ? "" : stored.front().checkout;
  const std::string state = checkout.state();
  const std::string_view earlier = std::string_view(m_earlier).substr(0, state.size());
  m_head_has_changed = earlier != state;
  if (auto paths = checkout.changes_since(earlier)) {
    for (const std::string_view path : split(std::string_view(m_earlier).substr(earlier.size()), '\0')) {
      if (!path.empty()) {
        paths->emplace_back(path);
      }
    }
    m_changed.emplace(paths->begin(), paths->end());
    plan_changed_paths(index::Snapshot(index), root.id, *paths, plan);
  } else {
    plan.add({});
  }
}

std::set<RelativePath> HeadFollower::candidates(const index::View& view) {
  std::set<RelativePath> paths = m_changed.value_or(std::set<RelativePath>());
  for (const index::EntryState& entry : index::load_drifted(view, m_root.id)) {
    if (!m_changed || m_plan.reaches(entry.path)) {
      paths.insert(entry.path);
    }
  }
  if (!m_changed) {
    std::ranges::move(index::load_paths_beneath(view, m_root.id, {}), std::inserter(paths, paths.end()));
    std::ranges::move(m_checkout.tracked_paths(), std::inserter(paths, paths.end()));
  }
  return paths;
}

HeadFollower::Moves HeadFollower::work_out_moves(const std::set<RelativePath>& unread) {
  const FixedFilter filter(m_root, m_index.path());
  const index::Snapshot view(m_index);
  Moves moves;
  for (const RelativePath& path : candidates(view)) {
    if (filter.leaves_out(path, false) || m_root.settings.excludes.covers(path, false)) {
      continue;
    }
    const index::EntryState entry = index::find_entry(view, m_root.id, path).value_or(index::EntryState());
    const bool head_changed_here = !m_changed || m_changed->contains(path);
    if (head_changed_here && unread.contains(path)) {
      m_left_behind.insert(path);
      continue;
    }
    std::optional<Version> wanted = entry.baseline;
    if (m_checkout.could_have_written(path, entry.current)) {
      wanted = entry.current;
    } else if (head_changed_here) {
      wanted = m_checkout.committed_version(path, m_root.settings.algorithms());
    }
    if (wanted && !entry.baseline && !head_changed_here) {
      // A submodule has been checked out, and may lack files that nothing has led us to.
      m_changed.reset();
      return work_out_moves(unread);
    }
    if (classify(entry.baseline, wanted)) {
      moves.emplace(path, std::move(wanted));
    }
  }
  return moves;
}

// Whether git may have left this at the path on its way to the present HEAD.
bool HeadFollower::is_step_of_checkout(const RelativePath& path, const std::optional<Version>& seen) {
  if (m_checkout.could_have_written(path, seen)) {
    return true;
  }
  if (!m_stops) {
    m_stops = m_checkout.stops_since(m_earlier);
  }
  return std::ranges::any_of(*m_stops,
                             [&](const auto& stop) { return stop->could_have_written(path, seen); });
}

// The last row that saw a version which is gone, and is neither the baseline nor git's work.
std::optional<std::uint64_t> HeadFollower::discarded_edit(const index::View& view, const RelativePath& path,
                                                          const std::optional<Version>& wanted) {
  const std::vector<index::SeenVersion> versions = index::load_versions_since_baseline(view, m_root.id, path);
  for (std::size_t i = 1; i < versions.size(); ++i) {
    const index::SeenVersion& seen = versions[i];
    // A large file is recorded only once it has been read.
    const bool was_brief = versions[i - 1].time - seen.time <= time_for_a_checkout ||
                           (wanted && wanted->size >= BackgroundReader::smallest_file);
    if (classify(index::find_entry(view, m_root.id, path)->baseline, seen.version) &&
        !(was_brief && is_half_written(m_root.path / path, seen.version)) &&
        !is_step_of_checkout(path, seen.version)) {
      return seen.sequence;
    }
  }
  return std::nullopt;
}

void HeadFollower::align(const std::set<RelativePath>& unread) {
  // Before the first commit, the first scan is all there is to go by.
  const Moves moves = m_checkout.has_commit() ? work_out_moves(unread) : Moves();
  std::string followed = m_checkout.state();
  for (const RelativePath& path : m_left_behind) {
    followed += path.bytes() + '\0';
  }
  if (moves.empty() && followed == m_earlier) {
    return;
  }
  index::Transaction transaction(m_index, index::Durability::observation);
  index::Journal journal(transaction);
  index::EntryWriter writer(journal, m_root);
  index::withdraw_findings(
      transaction, m_root.id, m_began - time_for_a_checkout,
      [&](const RelativePath& path, const std::optional<Version>& seen) {
        return (moves.contains(path) || m_left_behind.contains(path)) &&
               (is_half_written(m_root.path / path, seen) || is_step_of_checkout(path, seen));
      });
  for (const auto& [path, version] : moves) {
    const bool is_watched = m_root.phase == index::Phase::watched;
    writer.accept(
        path, version,
        index::decision_of_head(is_watched ? discarded_edit(transaction, path, version) : std::nullopt));
  }
  writer.finish();
  index::StoredRepository stored = index::intern_repository(transaction, m_root.id, {});
  stored.checkout = std::move(followed);
  index::store_repository(transaction, stored);
  transaction.commit();
}

}  // namespace digestry::scan
