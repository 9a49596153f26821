#include "digestry/service/scan/history_scan.hpp"

#include <algorithm>

#include "digestry/base/unicode.hpp"
#include "digestry/service/scan/ref_policy.hpp"
#include "digestry/service/scan/root_survey.hpp"
#include "digestry/tree/git_tree.hpp"

namespace digestry {
namespace {

constexpr Duration longest_history_transaction = std::chrono::seconds{1};

struct SteadyRefs {
  Refs refs;
  RefsStamp stamp;
};

// While `git pack-refs` runs, a listing can miss a ref that is on its way from one file to another.
SteadyRefs read_steady_refs(const Repository& repository) {
  constexpr int attempts = 8;
  SteadyRefs read{{}, repository.refs_stamp()};
  for (int attempt = 0; attempt < attempts; ++attempt) {
    read.refs = repository.refs();
    const RefsStamp after = repository.refs_stamp();
    if (after.digest == read.stamp.digest) {
      return read;
    }
    read.stamp = after;
  }
  read.stamp.is_trusted = false;
  return read;
}

class RepositoryScan {
 public:
  RepositoryScan(Index& index, const Root& root, StoredRepository stored, Progress& progress)
      : m_index(index), m_root(root), m_stored(std::move(stored)), m_progress(progress) {}

  void run() {
    const std::string directory = (m_root.path / m_stored.path).bytes();
    const bool is_bare = m_root.settings.kind == RootKind::repositories;
    if (is_bare && stamp_refs(directory, directory).digest == m_stored.refs_stamp) {
      return;
    }
    Repository repository(directory);
    if (repository.refs_stamp().digest == m_stored.refs_stamp) {
      return;
    }
    const SteadyRefs read = read_steady_refs(repository);
    const bool is_deepened = forget_history_if_deepened(repository.shallow_commits());
    const RefTargets targets = peel_all(repository, read.refs);
    store_new_history(repository, targets);

    const std::string head_branch = default_branch_of(repository, read.refs, is_bare);
    m_stored.default_branch = m_stored.default_branch.empty() ? head_branch : m_stored.default_branch;
    m_stored.refs_stamp = read.stamp.is_trusted ? read.stamp.digest : "";
    store_refs(targets, is_bare ? head_branch : "", is_deepened);
  }

  void note_gone() {
    const RefStates refs = load_refs(Snapshot(m_index), m_stored.id);
    if (std::ranges::any_of(refs, [](const auto& ref) { return ref.second.current.has_value(); })) {
      m_stored.refs_stamp.clear();
      store_refs({}, "", false);
    }
  }

 private:
  // A commit that has gained parents breaks the order in which commits are stored.
  bool forget_history_if_deepened(std::set<ObjectId> shallow) {
    const bool is_deepened =
        !std::includes(shallow.begin(), shallow.end(), m_stored.shallow.begin(), m_stored.shallow.end());
    if (shallow != m_stored.shallow) {
      m_stored.shallow = std::move(shallow);
      Transaction transaction(m_index, Durability::observation);
      if (is_deepened) {
        forget_history(transaction, m_stored.id);
      }
      store_repository(transaction, m_stored);
      transaction.commit();
    }
    return is_deepened;
  }

  RefTargets peel_all(Repository& repository, const Refs& refs) const {
    RefStates known = load_refs(Snapshot(m_index), m_stored.id);
    RefTargets targets;
    for (const auto& ref : refs) {
      const std::optional<RefTarget>& before = known[ref.first].current;
      targets[ref.first] =
          before && before->object == ref.second
              ? *before
              : RefTarget{ref.second,
                          at_place(ref.first, [&] { return repository.peel(ref.second).commit; })};
    }
    return targets;
  }

  void store_new_history(Repository& repository, const RefTargets& targets) {
    std::vector<ObjectId> tips;
    for (const auto& [name, target] : targets) {
      if (target.commit) {
        tips.push_back(*target.commit);
      }
    }
    const bool knows_any = has_commits(Snapshot(m_index), m_stored.id);
    const auto is_known = [&](const ObjectId& hash) {
      return knows_any && find_commit(Snapshot(m_index), m_stored.id, hash);
    };

    CommitWriter writer(m_stored.id);
    std::optional<Transaction> transaction;
    Deadline commit_due;
    const auto take = [&](const std::vector<NewCommit>& commits) {
      if (!transaction) {
        transaction.emplace(m_index, Durability::observation);
        commit_due = deadline_in(longest_history_transaction);
      }
      writer.write(*transaction, commits);
      if (has_passed(commit_due)) {
        transaction->commit();
        transaction.reset();
      }
    };
    walk_new_history(repository, tips, is_known, take, m_progress);
    if (transaction) {
      transaction->commit();
    }
  }

  void store_refs(const RefTargets& targets, const std::string& head_branch, bool is_deepened) {
    Transaction transaction(m_index, Durability::observation);
    const RefStates changed = apply_ref_policy(transaction, m_root, m_stored, head_branch, targets);
    const StoredRepository before = load_repository(transaction, m_stored.id);
    if (changed.empty() && !is_deepened && m_stored == before) {
      return;
    }
    Journal journal(transaction);
    update_refs(journal, m_stored, changed, std::nullopt);

    store_repository(transaction, m_stored);
    if (m_stored.default_branch != before.default_branch) {
      journal.append(EventKind::configured, m_root.id,
                     {"", printable(fmt::format("the default branch of {} is {}", m_stored.path.shown(),
                                                m_stored.default_branch))},
                     default_branch_fact(transaction, m_stored.id));
    }
    transaction.commit();
  }

  Index& m_index;
  const Root& m_root;
  StoredRepository m_stored;
  Progress& m_progress;
};

StoredRepository add_repository(Index& index, RootId root, const RelativePath& path) {
  Transaction transaction(index, Durability::observation);
  StoredRepository stored = intern_repository(transaction, root, path);
  transaction.commit();
  return stored;
}

}  // namespace

void scan_histories(Index& index, const Root& root, ScanRecorder& recorder, Progress& progress) {
  const bool is_work_tree = root.settings.kind == RootKind::work_tree;
  const FoundRepositories found =
      is_work_tree ? FoundRepositories{{RelativePath()}} : find_bare_repositories(root);
  for (const Problem& problem : found.problems) {
    recorder.note_problem(problem.path, problem.kind, problem.cause);
  }
  std::map<RelativePath, StoredRepository> unvisited;
  for (const StoredRepository& stored : load_repositories(Snapshot(index), root.id)) {
    unvisited.emplace(stored.path, stored);
  }
  for (const RelativePath& path : found.paths) {
    auto known = unvisited.extract(path);
    RepositoryScan scan(index, root, known ? std::move(known.mapped()) : add_repository(index, root.id, path),
                        progress);
    try {
      scan.run();
    } catch (const Error& error) {
      progress.throw_if_cancelled();
      recorder.note_problem(is_work_tree ? path / git_directory_name : path, ProblemKind::repository,
                            error.what());
    }
  }
  for (auto& [path, stored] : unvisited) {
    if (!recorder.is_in_doubt(path)) {
      RepositoryScan(index, root, std::move(stored), progress).note_gone();
    }
  }
}

}  // namespace digestry
