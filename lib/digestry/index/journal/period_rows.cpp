#include "digestry/index/journal/period_rows.hpp"

#include "digestry/index/files/contents.hpp"
#include "digestry/index/files/directories.hpp"

namespace digestry::index {

void for_each_period_row(const View& view, std::optional<RootId> root, std::uint64_t first,
                         std::uint64_t last, const std::function<void(const PeriodRow&)>& visit) {
  for (const Query& row : view.sql().query(
           "WITH within AS MATERIALIZED (SELECT sequence, entry, fact, event FROM journal NOT INDEXED "
           "WHERE sequence BETWEEN ?2 AND ?3 AND root IS ?1 AND event != ?4) "
           "SELECT sequence, time, event, actor, note, fact, iif(path = x'', -entry, entry), path, name, "
           "journal.mode, "
           "size, digests FROM journal LEFT JOIN entry ON entry.id = journal.entry "
           "LEFT JOIN directory ON directory.id = entry.directory LEFT JOIN content ON content.id = "
           "journal.content "
           "WHERE sequence IN (SELECT sequence FROM within WHERE entry IS NULL "
           "UNION ALL SELECT sequence FROM journal WHERE entry IN (SELECT entry FROM within) AND sequence <= "
           "?3 "
           "UNION ALL SELECT sequence FROM journal INDEXED BY journal_by_event WHERE entry IS NULL AND event "
           "IN (?5, ?6) "
           "AND sequence < ?2 AND fact IN (SELECT fact FROM within WHERE event IN (?5, ?6))) ORDER BY "
           "sequence",
           root, first, last, EventKind::enrolled, EventKind::ref_changed, EventKind::ref_accepted)) {
    visit({row.get<std::uint64_t>(0), row.get<Timestamp>(1), row.get<EventKind>(2),
           row.as<Decision, std::string, std::string>(3), row.get<std::string>(5), row.integer(6),
           read_entry_path(row, 7), read_version(row, 9)});
  }
}

std::uint64_t count_period_changes(const View& view, RootId root, std::uint64_t first, std::uint64_t last) {
  return view.sql().number(
      "SELECT count(*) FROM journal NOT INDEXED WHERE sequence BETWEEN ? AND ? AND root = ? AND event IN (?, "
      "?, ?)",
      first, last, root, EventKind::observed, EventKind::corrupted, EventKind::ref_changed);
}

std::uint64_t last_row_of_root(const View& view, RootId root) {
  return view.sql().number(
      "SELECT max(sequence) FROM journal INDEXED BY journal_by_event WHERE entry IS NULL AND event IN (?, ?, "
      "?) AND root = ?",
      EventKind::watched, EventKind::unwatched, EventKind::configured, root);
}

}  // namespace digestry::index
