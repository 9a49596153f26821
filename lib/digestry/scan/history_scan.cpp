#include "digestry/scan/history_scan.hpp"

#include <algorithm>
#include <exception>
#include <functional>
#include <thread>

#include "digestry/scan/control_scan.hpp"
#include "digestry/scan/new_repository.hpp"

namespace digestry::scan {
namespace {

// One transaction for the commits of many repositories, which is committed every second. Forks have the same
// blobs, so a transaction for each would write the same pages over and over.
class HistoryTransaction {
 public:
  explicit HistoryTransaction(index::Index& index) : m_index(index) {}

  void write(const std::function<void(index::Transaction&)>& work) {
    try {
      if (!m_transaction) {
        m_transaction.emplace(m_index, index::Durability::observation);
        m_commit_due = deadline_in(std::chrono::seconds{1});
      }
      work(*m_transaction);
    } catch (...) {
      m_transaction.reset();
      m_failure = std::current_exception();
      throw;
    }
    commit_if_due();
  }

  void commit_if_due() {
    if (m_transaction && has_passed(m_commit_due)) {
      commit();
    }
  }

  // Throws if any write has failed, since that has taken those before it along.
  void commit() {
    try {
      if (m_transaction) {
        m_transaction->commit();
      }
    } catch (...) {
      m_failure = std::current_exception();
    }
    m_transaction.reset();
    if (m_failure) {
      std::rethrow_exception(m_failure);
    }
  }

 private:
  index::Index& m_index;
  std::optional<index::Transaction> m_transaction;
  Deadline m_commit_due;
  std::exception_ptr m_failure;
};

constexpr std::size_t most_waiting_refs = 20'000;
constexpr Duration time_to_copy_a_file = std::chrono::milliseconds{250};
constexpr int retries_for_a_copy = 4;

// While `git pack-refs` runs, a listing can miss a ref that is on its way from one file to another.
std::pair<RefListing, RefsStamp> read_steady_refs(Repository& repository) {
  constexpr int attempts = 8;
  RefListing listing;
  RefsStamp stamp = repository.refs_stamp();
  for (int attempt = 0; attempt < attempts; ++attempt) {
    listing = repository.refs();
    const RefsStamp before = std::exchange(stamp, repository.refs_stamp());
    if (stamp.digest == before.digest) {
      return {std::move(listing), before};
    }
  }
  stamp.is_trusted = false;
  return {std::move(listing), stamp};
}

class RepositoryScan {
 public:
  RepositoryScan(index::Index& index, const index::Root& root, index::StoredRepository stored,
                 Progress& progress)
      : m_index(index), m_root(root), m_stored(std::move(stored)), m_progress(progress) {}

  void store_history(Scrutiny scrutiny, HistoryTransaction& history) {
    const std::string directory = (m_root.directory() / m_stored.path).bytes();
    const bool is_bare = m_root.settings.kind->has_bare_repositories;
    if (scrutiny != Scrutiny::bytes &&
        stamp_refs(git_directories_of(m_root, m_stored.path)).digest == m_stored.refs_stamp) {
      return;
    }
    Repository repository(directory);
    auto [listing, stamp] = read_steady_refs(repository);
    m_is_deepened = forget_history_if_deepened(repository.shallow_commits(), history);
    m_targets = peel_all(repository, listing);
    store_new_history(repository, *m_targets, history);

    const std::string head_branch = default_branch_of(repository, listing, is_bare);
    if (!head_branch.empty() && !index::has_default_branch(index::Snapshot(m_index), m_stored)) {
      m_stored.default_branch = head_branch;
    }
    m_stored.refs_stamp = stamp.is_trusted && listing.broken.empty() ? stamp.digest : "";
    // HEAD's branch is protected also when this very scan finds it deleted.
    const std::string named = is_bare ? repository.symbolic_target("HEAD").value_or("") : "";
    m_head_branch = !is_bare || !named.empty() ? named : head_branch;
    m_broken = std::move(listing.broken);
  }

  bool has_broken_refs() const { return !m_broken.empty(); }
  std::size_t waiting_refs() const { return m_targets ? m_targets->size() : 0; }

  // Stores the refs, once their history is committed. Returns the cause for each ref that cannot be read; the
  // index keeps what it knew of those.
  std::map<std::string, std::string> finish() {
    if (m_targets) {
      store_refs(*m_targets);
    }
    return std::move(m_broken);
  }

  void note_gone() {
    const index::RefStates refs = index::load_refs(index::Snapshot(m_index), m_stored.id);
    if (std::ranges::any_of(refs, [](const auto& ref) { return ref.second.current.has_value(); })) {
      m_stored.refs_stamp.clear();
      store_refs({});
    }
  }

 private:
  // A commit that has gained parents breaks the order in which commits are stored.
  bool forget_history_if_deepened(const std::set<ObjectId>& commits, HistoryTransaction& history) {
    std::set<std::string> shallow;
    std::ranges::transform(commits, std::inserter(shallow, shallow.end()), index::shallow_key);
    const bool is_deepened =
        !std::includes(shallow.begin(), shallow.end(), m_stored.shallow.begin(), m_stored.shallow.end());
    if (shallow != m_stored.shallow) {
      m_stored.shallow = std::move(shallow);
      history.commit();
      index::Transaction transaction(m_index, index::Durability::observation);
      if (is_deepened) {
        index::forget_history(transaction, m_stored.id);
      }
      index::store_repository(transaction, m_stored);
      transaction.commit();
    }
    return is_deepened;
  }

  // A ref whose object cannot be read joins the broken ones.
  RefTargets peel_all(Repository& repository, RefListing& listing) const {
    index::RefStates known = index::load_refs(index::Snapshot(m_index), m_stored.id);
    RefTargets targets;
    for (const auto& [name, object] : listing.refs) {
      try {
        const std::optional<index::RefTarget>& before = known[name].current;
        targets.emplace(name, before && before->object == object
                                  ? *before
                                  : index::RefTarget{object, repository.peel(object).commit});
      } catch (const Error& error) {
        if (error.failure() != Failure::damaged) {
          throw;
        }
        listing.broken.emplace(name, error.what());
      }
    }
    for (const auto& [name, cause] : listing.broken) {
      if (const std::optional<index::RefTarget>& before = known[name].current) {
        targets.emplace(name, *before);
      }
    }
    return targets;
  }

  void store_new_history(Repository& repository, const RefTargets& targets, HistoryTransaction& history) {
    std::vector<ObjectId> tips;
    for (const auto& [name, target] : targets) {
      if (target.commit) {
        tips.push_back(*target.commit);
      }
    }
    const bool knows_any = index::has_commits(index::Snapshot(m_index), m_stored.id);
    const auto is_known = [&](const ObjectId& hash) {
      return knows_any && index::find_commit(index::Snapshot(m_index), m_stored.id, hash);
    };

    index::CommitWriter writer(m_stored.id);
    const auto take = [&](const std::vector<NewCommit>& commits) {
      history.write([&](index::Transaction& transaction) { writer.write(transaction, commits); });
    };
    walk_new_history(repository, tips, is_known, take, m_progress);
  }

  void store_refs(const RefTargets& targets) {
    index::Transaction transaction(m_index, index::Durability::observation);
    const index::RefStates changed = apply_ref_policy(transaction, m_root, m_stored, m_head_branch, targets);
    const index::StoredRepository before = index::load_repository(transaction, m_stored.id);
    if (changed.empty() && !m_is_deepened && m_stored == before) {
      return;
    }
    index::Journal journal(transaction);
    index::update_refs(journal, m_stored, changed, std::nullopt);

    index::store_repository(transaction, m_stored);
    if (m_stored.default_branch != before.default_branch) {
      index::journal_default_branch(journal, m_stored);
    }
    transaction.commit();
  }

  index::Index& m_index;
  const index::Root& m_root;
  index::StoredRepository m_stored;
  Progress& m_progress;
  std::optional<RefTargets> m_targets;  // Nothing if the refs' stamp has not changed.
  std::map<std::string, std::string> m_broken;
  std::string m_head_branch;
  bool m_is_deepened = false;
};

index::StoredRepository add_repository(index::Index& index, index::RootId root, const RelativePath& path) {
  index::Transaction transaction(index, index::Durability::observation);
  index::StoredRepository stored = index::intern_repository(transaction, root, path);
  transaction.commit();
  return stored;
}

// Whether what is wrong with a repository may be only that it has not all arrived yet. Once one of its refs
// has been stored, damage is damage.
bool is_being_made(const ScanContext& scan, const index::Root& root, const index::StoredRepository& stored) {
  return index::load_refs(index::Snapshot(scan.index), stored.id).empty() &&
         has_changed_within(root.settings.settle, scan.storage, root, stored.path);
}

// A new repository looks whole once it has its packed refs, though a copy may yet bring loose ones that
// override them. So it gets a little time to come to rest.
bool may_get_more_refs(const ScanContext& scan, const index::Root& root,
                       const index::StoredRepository& stored, HistoryTransaction& history) {
  if (!stored.refs_stamp.empty() || !stored.default_branch.empty() || !is_being_made(scan, root, stored)) {
    return false;
  }
  const AbsolutePath directory = root.directory() / stored.path;
  if (!has_packed_refs(directory)) {
    return false;
  }
  for (int retries = retries_for_a_copy;
       has_changed_within(time_to_copy_a_file, scan.storage, root, stored.path); --retries) {
    if (retries == 0) {
      return true;
    }
    history.commit();
    std::this_thread::sleep_for(time_to_copy_a_file);
    scan.progress.throw_if_cancelled();
  }
  return lacks_ref_directories(directory);
}

// Stores a repository's new history. Nothing if it is still being made.
//
// Unlike git, a copy writes files in place. So a repository that was whole a moment ago can have half a
// "packed-refs", and gets a little time to have the rest.
std::optional<RepositoryScan> begin_scan(const ScanContext& scan, const index::Root& root,
                                         const index::StoredRepository& stored, const ScanRecorder& recorder,
                                         HistoryTransaction& history) {
  const Scrutiny scrutiny = recorder.plan().at(stored.path / root.settings.kind->git_directory).scrutiny;
  const bool was_damaged =
      std::ranges::any_of(recorder.earlier_problems(), [&](const index::Problem& problem) {
        return problem.kind == index::ProblemKind::repository && stored.path.contains(problem.path);
      });
  const bool may_be_arriving = root.phase == index::Phase::watched && !stored.path.is_top() && !was_damaged;
  if (may_be_arriving && may_get_more_refs(scan, root, stored, history)) {
    return std::nullopt;
  }
  for (int retries = retries_for_a_copy;; --retries) {
    std::optional<RepositoryScan> begun(std::in_place, scan.index, root, stored, scan.progress);
    std::optional<Error> failure;
    try {
      begun->store_history(scrutiny, history);
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      failure = error;
    }
    const bool may_mend = may_be_arriving && (failure || begun->has_broken_refs());
    if (may_mend && is_being_made(scan, root, stored)) {
      return std::nullopt;
    }
    if (!may_mend || retries == 0 ||
        !has_changed_within(time_to_copy_a_file, scan.storage, root, stored.path)) {
      if (failure) {
        throw Error(*failure);
      }
      return begun;
    }
    history.commit();
    std::this_thread::sleep_for(time_to_copy_a_file);
    scan.progress.throw_if_cancelled();
  }
}

// Scans the first repositories, as many as have refs that fit in memory together, and returns how many.
std::size_t scan_some(const ScanContext& scan, const index::Root& root,
                      std::span<const index::StoredRepository> repositories, ScanRecorder& recorder) {
  const auto attempt = [&](const index::StoredRepository& stored, const auto& step) {
    const RelativePath place = stored.path / root.settings.kind->git_directory;
    try {
      step(place);
    } catch (const Error& error) {
      scan.progress.throw_if_cancelled();
      recorder.note_problem(place, index::ProblemKind::repository, error.what());
    }
  };
  HistoryTransaction history(scan.index);
  std::vector<std::pair<index::StoredRepository, RepositoryScan>> begun;
  std::size_t taken = 0;
  for (std::size_t refs = 0; taken < repositories.size() && refs < most_waiting_refs; ++taken) {
    const index::StoredRepository& stored = repositories[taken];
    attempt(stored, [&](const RelativePath& place) {
      history.commit_if_due();
      if (auto one = begin_scan(scan, root, stored, recorder, history)) {
        refs += one->waiting_refs();
        begun.emplace_back(stored, std::move(*one));
      } else {
        recorder.note_pending_repository(place);
      }
    });
  }
  for (auto& one : begun) {
    attempt(one.first, [&](const RelativePath& place) {
      history.commit();
      for (const auto& [ref, cause] : one.second.finish()) {
        recorder.note_problem(place / ref, index::ProblemKind::repository, cause);
      }
      audit_history(scan.index, root, one.first, place, recorder, scan.progress);
    });
  }
  return taken;
}

}  // namespace

void scan_histories(const ScanContext& scan, const index::Root& root, ScanRecorder& recorder) {
  index::Index& index = scan.index;
  const FoundRepositories found = find_repositories(root);
  for (const index::Problem& problem : found.problems) {
    recorder.note_problem(problem.path, problem.kind, problem.cause);
  }
  std::map<RelativePath, index::StoredRepository> unvisited;
  for (const index::StoredRepository& stored : index::load_repositories(index::Snapshot(index), root.id)) {
    unvisited.emplace(stored.path, stored);
  }
  std::vector<index::StoredRepository> present;
  for (const RelativePath& path : found.paths) {
    auto known = unvisited.extract(path);
    present.push_back(known ? std::move(known.mapped()) : add_repository(index, root.id, path));
  }
  for (std::span rest(present); !rest.empty();) {
    rest = rest.subspan(scan_some(scan, root, rest, recorder));
  }
  for (const RelativePath& path : found.paths) {
    if (!root.settings.kind->is_mirrored && !recorder.is_pending(path / root.settings.kind->git_directory)) {
      scan_controls(scan, root, path, recorder);
    }
  }
  for (auto& [path, stored] : unvisited) {
    if (!recorder.is_in_doubt(path)) {
      RepositoryScan(index, root, std::move(stored), scan.progress).note_gone();
    }
  }
}

}  // namespace digestry::scan
