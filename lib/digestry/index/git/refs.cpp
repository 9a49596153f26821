#include "digestry/index/git/refs.hpp"

#include <algorithm>

#include "digestry/index/db/restoration.hpp"
#include "digestry/index/journal/past_refs.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::index {
namespace {

// Reads two columns from `first` on: the target, and the commit behind it.
std::optional<RefTarget> read_target(const Query& row, int first) {
  if (row.is_null(first)) {
    return std::nullopt;
  }
  return RefTarget{row.get<ObjectId>(first), row.get<std::optional<ObjectId>>(first + 1)};
}

std::optional<ObjectId> commit_of(const std::optional<RefTarget>& target) {
  return target ? target->commit : std::nullopt;
}

void store_ref(Transaction& transaction, RepositoryId repository, const std::string& name,
               const RefState& state) {
  if (!state.current && !state.baseline) {
    transaction.sql().run("DELETE FROM git_ref WHERE repository = ? AND name = ?", repository, Blob{name});
    return;
  }
  const auto object = [](const std::optional<RefTarget>& target) {
    return target ? std::optional(target->object) : std::nullopt;
  };
  transaction.sql().run("INSERT OR REPLACE INTO git_ref VALUES (?, ?, ?, ?, ?, ?, ?)", repository, Blob{name},
                        object(state.current), commit_of(state.current), object(state.baseline),
                        commit_of(state.baseline), state.changed_at);
}

void journal_ref(Journal& journal, const StoredRepository& repository, const std::string& name,
                 const RefState& before, const RefState& after, const std::optional<Decision>& decision) {
  const Side side = decision ? Side::baseline : Side::current;
  const auto spell = [&](const RefState& state) {
    return state.side(side) ? state.side(side)->object.hex() : "none";
  };
  std::string note =
      fmt::format("{} {} -> {}", printable((repository.path / name).bytes()), spell(before), spell(after));
  if (decision && !decision->reason.empty()) {
    note += ": " + decision->reason;
  } else if (after.current != after.baseline) {
    note += ref_drift_mark;
  }
  journal.append(decision ? EventKind::ref_accepted : EventKind::ref_changed, repository.root,
                 {decision ? decision->actor : "", note},
                 ref_seal(journal.transaction(), repository.id, name));
}

std::map<CommitId, unsigned> tips_of(const View& view, RepositoryId repository, const RefStates& refs) {
  std::map<CommitId, unsigned> tips;
  const auto add = [&](const std::optional<ObjectId>& commit, unsigned bit) {
    if (const auto id = commit ? find_commit(view, repository, *commit) : std::nullopt) {
      tips[*id] |= bit;
    }
  };
  for (const auto& [name, state] : refs) {
    add(commit_of(state.current), reached::from_present);
    add(ref_vouches(name) ? commit_of(state.baseline) : std::nullopt, reached::from_baseline);
  }
  return tips;
}

bool may_strand_commits(const View& view, RepositoryId repository, const RefState& before,
                        const RefState& after) {
  return std::ranges::any_of(std::array{Side::current, Side::baseline}, [&](Side side) {
    const auto was = commit_of(before.side(side));
    const auto is = commit_of(after.side(side));
    return was && was != is && !(is && is_ancestor(view, repository, *was, *is));
  });
}

std::optional<Version> as_ref_version(const std::optional<RefTarget>& target) {
  return target ? std::optional(Version{FileMode::gitlink(), 0, target->digests()}) : std::nullopt;
}

// For a ref that was seen to drift, or to be put back.
void alert_ref(Transaction& transaction, const StoredRepository& repository, const std::string& name,
               const RefState& before, const RefState& after) {
  const bool is_put_back = after.current == after.baseline;
  const RefState& drifted = is_put_back ? before : after;
  if (drifted.current == drifted.baseline || drifted.baseline != after.baseline) {
    return;
  }
  if (const Root root = load_root(transaction, repository.root); root.phase == Phase::watched) {
    queue_finding(
        transaction, root,
        {.path = RelativePath(name),
         .kind = kind_of_ref_change(name, drifted.baseline.has_value(), drifted.current.has_value()),
         .from = as_ref_version(drifted.baseline),
         .to = as_ref_version(drifted.current),
         .reverted = is_put_back,
         .repository = repository.path});
  }
}

}  // namespace

DigestSet RefTarget::digests() const {
  DigestSet ids;
  if (commit) {
    ids.add(commit->as(algorithms::git_commit));
  }
  if (commit != object) {
    ids.add(object.as(algorithms::git_tag));
  }
  return ids;
}

RefStates load_refs(const View& view, RepositoryId repository) {
  RefStates refs;
  for (const Query& row : view.sql().query(
           "SELECT name, target, peeled, baseline_target, baseline_peeled, changed_at FROM git_ref "
           "WHERE repository = ?",
           repository)) {
    refs.emplace(row.get<std::string>(0),
                 RefState{read_target(row, 1), read_target(row, 3), row.get<Timestamp>(5)});
  }
  return refs;
}

std::optional<RefTarget> find_ref_target(const View& view, RepositoryId repository,
                                         const RelativePath& name) {
  Query row = view.sql().query("SELECT target, peeled FROM git_ref WHERE repository = ? AND name = ?",
                               repository, Blob{name.bytes()});
  return row.next() ? read_target(row, 0) : std::nullopt;
}

std::optional<ObjectId> find_former_target(const View& view, const StoredRepository& repository,
                                           const std::string& name) {
  const std::string fact = ref_seal(view, repository.id, name).key;
  std::optional<ObjectId> earliest;  // All that there is to go by, if the journal is pruned.
  for (const Query& row :
       view.sql().query("SELECT note, event FROM journal INDEXED BY journal_by_ref WHERE event IN (12, 13) "
                        "AND root = ? AND fact = ? ORDER BY sequence DESC",
                        repository.root, Blob{fact})) {
    // What came and went as drift was never its baseline, and a deletion that somebody has accepted frees it.
    const RefNote note = RefNote::parse(fact, row.bytes(0));
    if (row.get<EventKind>(1) == EventKind::ref_accepted || (note.to && note.remark.empty())) {
      return note.to;
    }
    earliest = note.from;
  }
  return earliest;
}

bool has_refs_at(const View& view, RepositoryId repository, const RelativePath& name) {
  const std::string first = name.bytes() + '/';
  const std::string end = name.bytes() + static_cast<char>('/' + 1);
  return view.sql().number(
             "SELECT EXISTS (SELECT 1 FROM git_ref WHERE repository = ?1 AND name = ?2) "
             "OR EXISTS (SELECT 1 FROM git_ref WHERE repository = ?1 AND name >= ?3 AND name < ?4)",
             repository, Blob{name.bytes()}, Blob{first}, Blob{end}) != 0;
}

std::uint64_t count_refs(const View& view, RepositoryId repository) {
  return view.sql().number("SELECT count(*) FROM git_ref WHERE repository = ? AND target NOT NULL",
                           repository);
}

bool has_default_branch(const View& view, const StoredRepository& repository) {
  return view.sql().has_row("SELECT 1 FROM git_ref WHERE repository = ? AND name = ?", repository.id,
                            Blob{repository.default_branch});
}

void journal_default_branch(Journal& journal, const StoredRepository& repository) {
  const std::string note =
      fmt::format("the default branch of {} is {}", repository.path.shown(), repository.default_branch);
  journal.append(EventKind::configured, repository.root, {"", printable(note)},
                 default_branch_seal(journal.transaction(), repository.id));
}

bool ref_vouches(std::string_view name) {
  return name.starts_with(branches_prefix) || name.starts_with(tags_prefix) ||
         name.starts_with("refs/remotes/") || name == "HEAD";
}

void update_refs(Journal& journal, const StoredRepository& repository, const RefStates& changed,
                 const std::optional<Decision>& decision) {
  Transaction& transaction = journal.transaction();
  RefStates earlier = load_refs(transaction, repository.id);
  const std::optional<Restoration> restoration = load_restoration(transaction, repository.root);
  const bool may_have_forgotten = !decision && restoration && !restoration->has_been_swept;
  bool strands_commits = false;
  for (const auto& [name, after] : changed) {
    const RefState& before = earlier[name];
    strands_commits = strands_commits || may_strand_commits(transaction, repository.id, before, after);
    store_ref(transaction, repository.id, name, after);
    journal_ref(journal, repository, name, before, after, decision);
    if (may_have_forgotten && !before.baseline && after.baseline && ref_vouches(name)) {
      doubt_newcomer(journal, repository.root, (repository.path / name).bytes());
    }
    if (!decision && journal.alert_level() != AlertLevel::nothing) {
      alert_ref(transaction, repository, name, before, after);
    }
  }
  if (strands_commits) {
    clear_reach(transaction, repository.id);
  }
  spread_reach(transaction, tips_of(transaction, repository.id, load_refs(transaction, repository.id)));
}

ChangeKind kind_of_ref_change(std::string_view name, bool has_baseline, bool still_exists) {
  if (!still_exists) {
    return ChangeKind::ref_deleted;
  }
  if (!has_baseline) {
    return ChangeKind::added;
  }
  return name.starts_with(tags_prefix) || name.starts_with(replacements_prefix)
             ? ChangeKind::ref_moved
             : ChangeKind::history_rewritten;
}

std::vector<Change> load_ref_changes(const View& view, const Root& root) {
  Query rows = view.sql().query(
      "SELECT name, target, peeled, baseline_target, baseline_peeled, changed_at, path, id "
      "FROM git_ref INDEXED BY git_ref_drifted CROSS JOIN repository ON id = repository "
      "WHERE target IS NOT baseline_target AND root = ? ORDER BY path, name",
      root.id);
  return rows.all([&] {
    // A rule may forbid even a fast-forward.
    const ChangeKind kind = kind_of_ref_change(rows.bytes(0), !rows.is_null(3), !rows.is_null(1));
    const bool is_forward =
        kind == ChangeKind::history_rewritten && !rows.is_null(2) && !rows.is_null(4) &&
        is_ancestor(view, rows.get<RepositoryId>(7), rows.get<ObjectId>(4), rows.get<ObjectId>(2));
    return Change{.root = root.settings.name,
                  .path = rows.get<RelativePath>(0),
                  .kind = is_forward ? ChangeKind::ref_moved : kind,
                  .from = as_ref_version(read_target(rows, 3)),
                  .to = as_ref_version(read_target(rows, 1)),
                  .seen = rows.get<Timestamp>(5),
                  .repository = rows.get<RelativePath>(6)};
  });
}

void accept_ref_changes(Journal& journal, RootId root, const std::vector<Change>& changes,
                        const Decision& decision) {
  std::map<RelativePath, std::vector<std::string>> names;  // By repository.
  for (const Change& change : changes) {
    if (change.repository) {
      names[*change.repository].push_back(change.path.bytes());
    }
  }
  for (const StoredRepository& repository : load_repositories(journal.transaction(), root)) {
    if (!names.contains(repository.path)) {
      continue;
    }
    const RefStates refs = load_refs(journal.transaction(), repository.id);
    RefStates accepted;
    for (const std::string& name : names.at(repository.path)) {
      RefState& state = accepted[name] = refs.at(name);
      state.baseline = state.current;
    }
    update_refs(journal, repository, accepted, decision);
  }
}

std::vector<std::pair<RepositoryId, RefTarget>> find_tag_object(const View& view, const ObjectId& tag) {
  Query rows = view.sql().query(
      "SELECT repository, target, peeled FROM git_ref WHERE target = ?1 AND peeled != ?1 "
      "UNION SELECT repository, ?1, baseline_peeled FROM git_ref "
      "WHERE baseline_target = ?1 AND baseline_peeled != ?1",
      tag);
  return rows.all([&] { return std::pair(rows.get<RepositoryId>(0), *read_target(rows, 1)); });
}

}  // namespace digestry::index
