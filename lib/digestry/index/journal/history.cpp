#include "digestry/index/journal/history.hpp"

#include <cmath>
#include <limits>

#include "digestry/base/limits.hpp"
#include "digestry/index/audit/journal_reader.hpp"
#include "digestry/index/files/contents.hpp"
#include "digestry/index/files/nodes.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/journal/seals.hpp"
#include "digestry/index/revocations/revocations.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::index {
namespace {

// Going through a place's entries costs all of them for each page, and reading the journal backwards costs
// all of that for all pages together.
bool has_few_entries(const View& view, const HistoryFilter& filter, std::uint64_t rows) {
  const auto few = static_cast<std::uint64_t>(std::sqrt(static_cast<double>(rows) * limits::log_page));
  if (filter.under.is_top() && load_root(view, *filter.root).amount.files >= few) {
    return false;
  }
  const std::uint64_t entries = view.sql().number(
      "SELECT count(*) FROM (SELECT 1 FROM directory CROSS JOIN entry ON entry.directory = directory.id "
      "WHERE root = ? AND path >= ? AND path < ? LIMIT ?)",
      filter.root, subtree_keys(filter.under), few);
  return entries < few;
}

// The sequence numbers that the filter lets through.
Query select_sequences(const View& view, const HistoryFilter& filter) {
  const std::uint64_t before =
      std::min(filter.before.value_or(std::numeric_limits<std::uint64_t>::max()), journal_head(view) + 1);
  // For later pages, that would cost all the rows since then each time.
  const std::uint64_t first =
      filter.since && !filter.before ? first_row_since(view, *filter.since).value_or(before) : 0;
  const Timestamp since = filter.since.value_or(Timestamp::min());
  const Timestamp until = filter.until.value_or(Timestamp::max());
  const auto wants = [&](EventKind kind) {
    return kind != EventKind::span_begun && kind != EventKind::span_ended &&
           (filter.kinds.empty() || std::ranges::count(filter.kinds, kind) > 0);
  };
  std::uint64_t kinds = 0;  // A bit for each.
  for (const auto& [kind, name] : names(EventKind())) {
    kinds |= wants(kind) ? std::uint64_t{1} << static_cast<unsigned>(kind) : 0;
  }
  const auto select = [&](Sql sql) {
    return view.sql().query(sql, before, since, filter.limit, filter.root, subtree_keys(filter.under),
                            entry_keys(filter.under), until, filter.under.is_top(), first, kinds,
                            node_keys_beneath(filter.under), Blob{node_key(filter.under)},
                            EventKind::enrolled);
  };
  if (filter.root && has_few_entries(view, filter, before - std::min(first, before))) {
    return select(
        "SELECT sequence FROM (SELECT sequence, time, event FROM journal INDEXED BY journal_by_entry "
        "WHERE entry IN (SELECT entry.id FROM directory JOIN entry ON entry.directory = directory.id "
        "WHERE root = ?4 AND path >= ?5 AND path < ?6 UNION ALL SELECT entry.id FROM directory JOIN entry "
        "ON entry.directory = directory.id WHERE root = ?4 AND path = ?7 AND name = ?8) AND sequence < ?1 "
        "UNION ALL SELECT sequence, time, event FROM journal INDEXED BY journal_by_entry "
        "WHERE entry IN (SELECT entry.id FROM directory JOIN entry ON entry.directory = directory.id "
        "WHERE root = ?4 AND path = x'' AND name >= ?13 AND name < ?14 "
        "UNION ALL SELECT entry.id FROM directory JOIN entry ON entry.directory = directory.id "
        "WHERE root = ?4 AND path = x'' AND name = ?15) "
        "AND sequence < ?1 "
        "AND event != ?16 "
        "UNION ALL SELECT sequence, time, event FROM journal INDEXED BY journal_by_event "
        "WHERE ?10 AND entry IS NULL AND root = ?4 AND +sequence < ?1) "
        "WHERE time BETWEEN ?2 AND ?9 AND ?12 >> event & 1 ORDER BY +sequence DESC LIMIT ?3");
  }
  return select(
      "SELECT sequence FROM journal NOT INDEXED LEFT JOIN entry ON entry.id = journal.entry "
      "LEFT JOIN directory ON directory.id = entry.directory WHERE sequence >= ?11 AND sequence < ?1 "
      "AND time BETWEEN ?2 AND ?9 AND ?12 >> event & 1 AND (?4 IS NULL OR journal.root = ?4) "
      "AND iif(path = x'', event != ?16 AND (name >= ?13 AND name < ?14 OR name = ?15), "
      "?10 OR path >= ?5 AND path < ?6 OR path = ?7 AND name = ?8) ORDER BY sequence DESC LIMIT ?3");
}

Event load_event(const View& view, std::uint64_t sequence) {
  Query row = view.sql().query(
      "SELECT time, event, root.name, actor, note, directory.path, entry.name, from_mode, was.size, "
      "was.digests, journal.mode, now.size, now.digests FROM journal "
      "LEFT JOIN root ON root.id = journal.root LEFT JOIN entry ON entry.id = journal.entry "
      "LEFT JOIN directory ON directory.id = entry.directory LEFT JOIN content was ON was.id = from_content "
      "LEFT JOIN content now ON now.id = journal.content WHERE sequence = ?",
      sequence);
  row.next();
  Event event{.sequence = sequence,
              .time = row.get<Timestamp>(0),
              .kind = row.get<EventKind>(1),
              .root = row.get<std::string>(2),
              .decision = {row.get<std::string>(3), row.get<std::string>(4)}};
  if (!row.is_null(5)) {
    Change& change = event.change.emplace(Change{.root = event.root,
                                                 .path = read_entry_path(row, 5),
                                                 .from = read_version(row, 7),
                                                 .to = read_version(row, 10),
                                                 .is_of_node = row.bytes(5).empty()});
    change.kind = event.kind == EventKind::corrupted
                      ? ChangeKind::corrupt
                      : classify(change.from, change.to).value_or(ChangeKind::modified);
    if (event.kind == EventKind::unattested) {
      change.kind = ChangeKind::unattested;
      change.from.reset();
    }
  }
  return event;
}

}  // namespace

std::vector<Event> load_history(const View& view, const HistoryFilter& filter) {
  Query rows = select_sequences(view, filter);
  return rows.all([&] { return load_event(view, rows.get<std::uint64_t>(0)); });
}

std::vector<Event> load_changes_after(const View& view, RootId root, std::uint64_t sequence,
                                      std::size_t limit) {
  Query rows = view.sql().query(
      "SELECT sequence FROM journal NOT INDEXED CROSS JOIN entry ON entry.id = journal.entry "
      "CROSS JOIN directory ON directory.id = entry.directory "
      "WHERE sequence > ? AND journal.root = ? AND event != ? AND path != x'' ORDER BY sequence LIMIT ?",
      sequence, root, EventKind::enrolled, limit);
  return rows.all([&] { return load_event(view, rows.get<std::uint64_t>(0)); });
}

std::vector<RelativePath> load_paths_changed_after(const View& view, RootId root, std::uint64_t sequence) {
  Query rows = view.sql().query(
      "SELECT path, name FROM journal NOT INDEXED CROSS JOIN entry ON entry.id = journal.entry "
      "CROSS JOIN directory ON directory.id = entry.directory "
      "WHERE sequence > ? AND journal.root = ? AND event != ? AND path != x''",
      sequence, root, EventKind::accepted);
  return rows.all([&] { return read_entry_path(rows, 0); });
}

std::optional<Timestamp> earliest_observation_after(const View& view, RootId root, std::uint64_t sequence) {
  return view.sql().value<Timestamp>(
      "SELECT min(time) FROM journal NOT INDEXED WHERE sequence > ? AND root = ? AND event IN (?, ?, ?)",
      sequence, root, EventKind::observed, EventKind::corrupted, EventKind::ref_changed);
}

bool has_moved_on(const View& view, std::uint64_t sequence, std::optional<RootId> root, bool of_the_past) {
  using enum EventKind;
  // A journal that has become shorter was restored from a backup.
  return journal_head(view) < sequence || load_pruning(view).through > sequence ||
         (!of_the_past && has_revoked_after(view, sequence)) ||
         view.sql().has_row(
             "SELECT 1 FROM journal NOT INDEXED WHERE sequence > ?1 AND ifnull(root = ?2, 1) "
             "AND (event IN (?3, ?4, ?5) OR NOT ?6 AND (entry NOT NULL OR event IN (?7, ?8, ?9, ?10)))",
             sequence, root, watched, unwatched, configured, of_the_past, ref_changed, ref_accepted,
             sight_lost, sight_regained);
}

Timestamp last_watched(const View& view, RootId root) {
  return view.sql()
      .value<Timestamp>(
          "SELECT max(time) FROM journal INDEXED BY journal_by_event "
          "WHERE entry IS NULL AND event = ? AND root = ?",
          EventKind::watched, root)
      .value_or(load_pruning(view).until);
}

bool has_changed_roots(const View& view) {
  return view.sql().has_row(
      "SELECT 1 FROM journal INDEXED BY journal_by_event WHERE entry IS NULL AND event IN (?, ?)",
      EventKind::configured, EventKind::unwatched);
}

std::optional<Timestamp> last_observed(const View& view, RootId root, const RelativePath& path) {
  return view.sql().value<Timestamp>(
      "SELECT time FROM journal WHERE entry = (SELECT entry.id FROM directory "
      "JOIN entry ON entry.directory = directory.id WHERE root = ? AND path = ? AND name = ?) "
      "ORDER BY sequence DESC LIMIT 1",
      root, entry_keys(path));
}

std::uint64_t last_row_about(const View& view, RootId root, const Change& change) {
  if (change.repository) {
    const auto repository = find_repository_id(view, root, *change.repository);
    return view.sql().number(
        "SELECT max(sequence) FROM journal INDEXED BY journal_ref_drift "
        "WHERE event = 12 AND note GLOB '*: drift' AND root = ? AND fact = ?",
        root, Blob{ref_seal(view, repository.value_or(RepositoryId{}), change.path.bytes()).key});
  }
  const auto last_row_at = [&](const RelativePath& path) {
    return view.sql().number(
        "SELECT max(sequence) FROM journal WHERE entry = (SELECT entry.id FROM directory "
        "JOIN entry ON entry.directory = directory.id WHERE root = ? AND path = ? AND name = ?)",
        root, change.is_of_node ? BlobPair{"", node_key(path)} : entry_keys(path));
  };
  return std::max(last_row_at(change.path), change.old_path ? last_row_at(*change.old_path) : 0);
}

std::optional<Timestamp> last_changed(const View& view, RootId root, const RelativePath& path) {
  return view.sql().value<Timestamp>(
      "SELECT time FROM journal INDEXED BY journal_by_entry WHERE entry = (SELECT entry.id FROM directory "
      "JOIN entry ON entry.directory = directory.id WHERE root = ? AND path = ? AND name = ?) "
      "AND event NOT IN (?, ?) ORDER BY sequence DESC LIMIT 1",
      root, entry_keys(path), EventKind::accepted, EventKind::unattested);
}

std::optional<PastVersion> load_last_baseline(const View& view, RootId root, const RelativePath& path) {
  Query row = view.sql().query(
      "SELECT mode, size, digests, time FROM journal INDEXED BY journal_by_entry "
      "CROSS JOIN content ON content.id = journal.content "
      "WHERE entry = (SELECT entry.id FROM directory JOIN entry ON entry.directory = directory.id "
      "WHERE root = ? AND path = ? AND name = ?) AND event IN (?, ?) ORDER BY sequence DESC LIMIT 1",
      root, entry_keys(path), EventKind::accepted, EventKind::enrolled);
  return row.next() ? std::optional(PastVersion{*read_version(row, 0), row.get<Timestamp>(3)}) : std::nullopt;
}

bool has_had_baseline_beneath(const View& view, RootId root, const RelativePath& directory) {
  return view.sql().has_row(
      "SELECT 1 FROM directory CROSS JOIN entry ON entry.directory = directory.id "
      "CROSS JOIN journal INDEXED BY journal_by_entry ON journal.entry = entry.id WHERE directory.root = ? "
      "AND path >= ? AND path < ? AND event IN (?, ?) AND journal.content NOT NULL LIMIT 1",
      root, subtree_keys(directory), EventKind::accepted, EventKind::enrolled);
}

JournalState load_journal_state(const View& view) {
  JournalState state{.pruned_through = load_pruning(view).through};
  if (Query last = view.sql().query("SELECT sequence, hash FROM journal ORDER BY sequence DESC LIMIT 1");
      last.next()) {
    state.rows = last.get<std::uint64_t>(0);
    state.hash = to_hex(last.bytes(1));
  }
  if (Query row = view.sql().query("SELECT sequence, time, actor FROM journal INDEXED BY journal_by_event "
                                   "WHERE entry IS NULL AND event = ? ORDER BY sequence DESC LIMIT 1",
                                   EventKind::checkpointed);
      row.next()) {
    state.checkpoint_row = row.get<std::uint64_t>(0);
    state.checkpoint_time = row.get<Timestamp>(1);
    state.checkpoint_actor = row.get<std::string>(2);
  }
  return state;
}

}  // namespace digestry::index
