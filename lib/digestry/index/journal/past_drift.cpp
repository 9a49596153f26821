#include "digestry/index/journal/past_drift.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/index/audit/journal_reader.hpp"
#include "digestry/index/files/directories.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/journal/past_refs.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::index {
namespace {

// Each row has the id of one.
Query changed_entries(const View& view, const Root& root, RowWindow window) {
  return view.sql().query(
      "SELECT DISTINCT entry FROM journal NOT INDEXED "
      "WHERE sequence BETWEEN ? AND ? AND root = ? AND entry NOT NULL AND event != ?",
      window.first, window.last, root.id, EventKind::enrolled);
}

constexpr std::string_view discarding_head = "HEAD, which discards row ";

// Whether pruning may have taken the rows of a file that is gone, and that the root's rules make mutable.
bool may_have_forgotten_mutable_file(const View& view, const Root& root) {
  const std::vector<PathRule> rules = root.settings.all_rules();
  const bool has_mutable_paths = root.settings.policy == Policy::transient ||
                                 std::ranges::count(rules, Policy::transient, &PathRule::policy) > 0;
  return has_mutable_paths &&
         view.sql().number(
             "SELECT count(*) FROM (SELECT 1 FROM journal WHERE root = ? AND sequence <= ? "
             "AND event = ? AND content IS NULL LIMIT ?)",
             root.id, load_pruning(view).through, EventKind::observed,
             gone_files_kept_by_pruning) == gone_files_kept_by_pruning;
}

}  // namespace

std::uint64_t last_row_until(const View& view, std::optional<Timestamp> until) {
  if (!until) {
    return journal_head(view);
  }
  const Pruning pruning = load_pruning(view);
  if (*until < pruning.until) {
    throw Error(Failure::absent, "the journal is pruned up to {}, so nothing is known about earlier times",
                format_time(pruning.until));
  }
  const auto last = view.sql().value<std::uint64_t>(
      "SELECT sequence FROM journal NOT INDEXED WHERE time <= ? ORDER BY sequence DESC LIMIT 1", *until);
  return last.value_or(pruning.through);
}

Decision decision_of_head(std::optional<std::uint64_t> discarded_row) {
  return {"policy", discarded_row ? fmt::format("{}{}", discarding_head, *discarded_row) : "HEAD"};
}

std::vector<SeenVersion> load_versions_since_baseline(const View& view, RootId root,
                                                      const RelativePath& path) {
  std::vector<SeenVersion> versions;
  for (const Query& row : view.sql().query(
           "SELECT event IN (?4, ?5), sequence, time, journal.mode, size, digests FROM journal "
           "LEFT JOIN content ON content.id = journal.content WHERE entry = (SELECT entry.id FROM directory "
           "JOIN entry ON entry.directory = directory.id WHERE root = ?1 AND path = ?2 AND name = ?3) "
           "ORDER BY sequence DESC",
           root, entry_keys(path), EventKind::accepted, EventKind::enrolled)) {
    if (row.get<bool>(0)) {
      break;
    }
    versions.push_back({row.get<std::uint64_t>(1), row.get<Timestamp>(2), read_version(row, 3)});
  }
  return versions;
}

void PathReplay::add(const std::string& root, RelativePath path, const Row& row) {
  Change& change = m_state;
  change.root = root;
  change.path = std::move(path);
  change.is_of_node = row.is_of_node;
  const bool was_unattested = change.kind == ChangeKind::unattested;
  if (row.kind == EventKind::unattested) {
    change.kind = ChangeKind::unattested;
    change.seen = row.time;
    return;
  }
  const bool is_observation = row.kind == EventKind::observed || row.kind == EventKind::corrupted;
  const bool is_restored =
      is_observation && !classify(change.from, row.version) && classify(change.from, change.to);
  // That a policy lets the file go does not excuse what it held until then.
  const bool is_let_go = m_before_removal && row.kind == EventKind::accepted && row.is_by_policy;
  const bool is_admitted_late = was_unattested && row.kind == EventKind::accepted && row.is_by_policy;
  // Nor does a file that comes and goes within its grace hide one that was unattested.
  const bool would_hide =
      m_put_back && m_put_back->kind == ChangeKind::unattested && change.kind == ChangeKind::added;
  std::optional<Change> undone = is_let_go ? m_before_removal : discarded_by(row);
  undone = (is_restored && !would_hide) || is_admitted_late ? change : undone;
  if (undone && row.sequence >= m_first) {
    m_put_back = std::move(undone);
    m_put_back->reverted = true;
    m_put_back->seen = row.time;
  }
  const bool had_drifted = change.from && change.to && classify(change.from, change.to);
  m_before_removal = is_observation && !row.version && had_drifted ? std::optional(change) : std::nullopt;
  change.from = is_observation ? change.from : row.version;
  change.to = row.kind == EventKind::accepted ? change.to : row.version;
  change.seen = row.kind == EventKind::accepted ? change.seen : row.time;
  change.kind = row.kind == EventKind::corrupted
                    ? ChangeKind::corrupt
                    : classify(change.from, change.to).value_or(ChangeKind::modified);
  if (was_unattested && is_observation && row.version) {
    change.kind = ChangeKind::unattested;
  }
  if (!is_observation) {
    m_since_baseline.clear();
  } else {
    m_since_baseline.emplace(row.sequence, row.version);
  }
}

std::optional<Change> PathReplay::discarded_by(const Row& row) const {
  std::string_view note = row.note;
  const auto seen = row.is_by_policy && consume(note, discarding_head)
                        ? m_since_baseline.find(parse_unsigned(note).value_or(0))
                        : m_since_baseline.end();
  if (seen == m_since_baseline.end()) {
    return std::nullopt;
  }
  Change change = m_state;
  change.to = seen->second;
  change.kind = classify(change.from, change.to).value_or(ChangeKind::modified);
  return change;
}

std::optional<Change> PathReplay::reverted() const {
  const bool is_pending_again =
      m_put_back && m_put_back->kind == ChangeKind::unattested && m_state.kind == ChangeKind::added;
  return classify(m_state.from, m_state.to) && !is_pending_again ? std::nullopt : m_put_back;
}

PathReplay replay_path(const View& view, const Root& root, EntryId entry, RowWindow window) {
  PathReplay replay(window.first);
  for (const Query& row : view.sql().query(
           "SELECT sequence, time, event, journal.mode, size, digests, path, name, actor = 'policy', note "
           "FROM journal JOIN entry ON entry.id = journal.entry JOIN directory "
           "ON directory.id = entry.directory LEFT JOIN content ON content.id = journal.content "
           "WHERE entry = ? AND sequence <= ? ORDER BY sequence",
           entry, window.last)) {
    replay.add(root.settings.name, read_entry_path(row, 6),
               {row.get<std::uint64_t>(0), row.get<Timestamp>(1), row.get<EventKind>(2), read_version(row, 3),
                row.get<bool>(8), row.get<std::string>(9), row.bytes(6).empty()});
  }
  return replay;
}

std::vector<Change> load_reverted(const View& view, const Root& root, Timestamp since,
                                  std::optional<Timestamp> until) {
  std::vector<Change> changes;
  if (const auto first = first_row_since(view, since)) {
    const RowWindow window{*first, last_row_until(view, until)};
    for (const Query& row : changed_entries(view, root, window)) {
      if (auto change = replay_path(view, root, row.get<EntryId>(0), window).reverted()) {
        changes.push_back(std::move(*change));
      }
    }
    std::ranges::copy_if(replay_refs(view, root, window.first, window.last), std::back_inserter(changes),
                         &Change::reverted);
  }
  return changes;
}

std::int64_t count_agreeing_since(const View& view, const Root& root, const RelativePath& under,
                                  Timestamp time) {
  const std::uint64_t then = last_row_until(view, time);
  const std::uint64_t head = journal_head(view);
  const auto agreed = [&](EntryId entry, std::uint64_t last) {
    const Change state = replay_path(view, root, entry, {0, last}).state();
    return state.from && !state.is_of_node && !classify(state.from, state.to) && under.contains(state.path)
               ? 1
               : 0;
  };
  std::int64_t more = 0;
  for (const Query& row : changed_entries(view, root, {then + 1, head})) {
    more += agreed(row.get<EntryId>(0), head) - agreed(row.get<EntryId>(0), then);
  }
  return more;
}

void for_each_unaccepted_removal(
    const View& view, const Root& root, const RelativePath& under, std::optional<Timestamp> until,
    const std::function<bool(const RelativePath& path, bool was_in_baseline)>& visit) {
  const PathPolicies policies = root.settings.policies();
  const bool any_may_be_mutable = may_have_forgotten_mutable_file(view, root);
  // The last row of each path that had no file at that time, newest first.
  for (const Query& row : view.sql().query(
           "SELECT path, name, event = ?8, actor = 'policy' AND note = 'write-once', (SELECT content IS NULL "
           "FROM journal earlier WHERE earlier.entry = file.id AND earlier.sequence < journal.sequence "
           "AND earlier.event IN (?8, ?9) ORDER BY earlier.sequence DESC LIMIT 1) IS NOT 0 "
           "FROM (SELECT path, name, entry.id, content FROM directory CROSS JOIN entry ON entry.directory = "
           "directory.id "
           "WHERE root = ?1 AND path >= ?2 AND path < ?3 UNION ALL SELECT path, name, entry.id, content "
           "FROM directory CROSS JOIN entry ON entry.directory = directory.id "
           "WHERE root = ?1 AND path = ?4 AND name = ?5) file CROSS JOIN journal "
           "ON sequence = (SELECT max(sequence) FROM journal WHERE entry = file.id AND sequence <= ?6) "
           "WHERE (?7 OR file.content IS NULL) AND journal.content IS NULL ORDER BY sequence DESC",
           root.id, subtree_keys(under), entry_keys(under), last_row_until(view, until), until.has_value(),
           EventKind::accepted, EventKind::enrolled)) {
    const RelativePath path = read_entry_path(row, 0);
    const bool was_in_baseline = row.get<bool>(2);
    const bool counts = !root.settings.excludes.covers(path, false) &&
                        (was_in_baseline || policies.of(path) == Policy::transient);
    if (!counts && (was_in_baseline || !any_may_be_mutable)) {
      continue;
    }
    const bool was_accepted = was_in_baseline && !row.get<bool>(3);
    if (was_accepted && row.get<bool>(4)) {
      continue;  // It had gone already, and somebody has accepted that of this one path.
    }
    if (was_accepted || !visit(path, was_in_baseline)) {
      return;
    }
  }
}

std::vector<Change> load_ref_drift_at(const View& view, const Root& root, Timestamp time) {
  const std::uint64_t last = last_row_until(view, time);
  return replay_refs(view, root, last + 1, last);
}

bool has_changed_since(const View& view, RootId root, Timestamp time) {
  return earliest_observation_after(view, root, last_row_until(view, time)).has_value();
}

}  // namespace digestry::index
