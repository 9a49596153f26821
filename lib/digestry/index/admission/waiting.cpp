#include "digestry/index/admission/waiting.hpp"

#include "digestry/index/files/directories.hpp"
#include "digestry/index/journal/journal.hpp"

namespace digestry::index {
namespace {

// From all the columns of the table.
WaitingFile read_waiting(const Query& row) {
  return row.as<WaitingFile, RelativePath, Timestamp, std::optional<Timestamp>, std::optional<Timestamp>,
                bool, bool, bool, bool, std::string>(1);
}

std::vector<WaitingFile> all_waiting(Query rows) {
  return rows.all([&] { return read_waiting(rows); });
}

}  // namespace

std::optional<WaitingFile> find_waiting(const View& view, RootId root, const RelativePath& path) {
  Query row = view.sql().query("SELECT * FROM waiting WHERE root = ? AND path = ?", root, path);
  return row.first([&] { return read_waiting(row); });
}

void store_waiting(Transaction& transaction, RootId root, const WaitingFile& file) {
  transaction.sql().run("INSERT OR REPLACE INTO waiting VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", root,
                        file.path, file.since, file.due, file.counts_from, file.was_pending,
                        file.has_evidence, file.depends, file.needs_look, file.cause);
}

void forget_waiting(Transaction& transaction, RootId root, const RelativePath& path) {
  transaction.sql().run("DELETE FROM waiting WHERE root = ? AND path = ?", root, path);
}

std::vector<WaitingFile> load_waiting(const View& view, RootId root) {
  return all_waiting(view.sql().query("SELECT * FROM waiting WHERE root = ?", root));
}

std::vector<WaitingFile> load_waiting_to_judge(const View& view, RootId root) {
  return all_waiting(
      view.sql().query("SELECT * FROM waiting INDEXED BY waiting_to_look_at WHERE root = ? AND needs_look "
                       "ORDER BY since, path",
                       root));
}

std::vector<WaitingFile> load_waiting_due(const View& view, RootId root, Timestamp time) {
  return all_waiting(view.sql().query(
      "SELECT * FROM waiting INDEXED BY waiting_by_due WHERE root = ? AND due <= ?", root, time));
}

std::optional<Timestamp> next_end_of_grace(const View& view, RootId root) {
  return view.sql().value<Timestamp>(
      "SELECT min(due) FROM waiting INDEXED BY waiting_by_due WHERE root = ? AND due NOT NULL", root);
}

void reconsider_waiting(Transaction& transaction, RootId root, const RelativePath& path) {
  transaction.sql().run("UPDATE waiting SET needs_look = 1 WHERE root = ? AND path = ?", root, path);
}

void reconsider_all_waiting(Transaction& transaction, RootId root) {
  transaction.sql().run("UPDATE waiting SET needs_look = 1 WHERE root = ? AND NOT needs_look", root);
}

void reconsider_dependent_waiting(Transaction& transaction, RootId root) {
  transaction.sql().run("UPDATE waiting SET needs_look = 1 WHERE root = ? AND depends AND NOT needs_look",
                        root);
}

void restart_admission(Transaction& transaction, const Root& root,
                       const std::optional<RootSettings>& before) {
  Connection& sql = transaction.sql();
  store_cursor(transaction, root.id, Follower::admission, std::nullopt);
  store_without_evidence(transaction, root.id, 0);
  sql.run("DELETE FROM waiting WHERE root = ? AND (? OR (? AND due NOT NULL))", root.id, !before,
          !root.settings.has_attested_paths());
  sql.run("UPDATE waiting SET due = since + ? WHERE root = ? AND due NOT NULL", root.settings.patience(),
          root.id);
  if (before && before->trust != root.settings.trust) {
    sql.run("UPDATE waiting SET counts_from = ? WHERE root = ? AND due IS NULL", now(), root.id);
  }
}

bool has_admission_work(const View& view, RootId root, Timestamp time) {
  return load_cursor(view, root, Follower::admission) != journal_head(view) ||
         next_end_of_grace(view, root).value_or(Timestamp::max()) <= time ||
         view.sql().has_row(
             "SELECT 1 FROM waiting INDEXED BY waiting_to_look_at WHERE root = ? AND needs_look", root);
}

AdmissionNews load_admission_news(const View& view, RootId root, std::uint64_t after_row) {
  Query rows = view.sql().query(
      "SELECT path, name, max(event != ?3) FROM journal NOT INDEXED CROSS JOIN entry ON entry.id = "
      "journal.entry "
      "CROSS JOIN directory ON directory.id = entry.directory "
      "WHERE sequence > ?1 AND journal.root = ?2 AND event != ?4 AND path != x'' GROUP BY +journal.entry",
      after_row, root, EventKind::accepted, EventKind::unattested);
  return {rows.all([&] {
            return AdmissionNews::Path{read_entry_path(rows, 0), rows.get<bool>(2)};
          }),
          view.sql().has_row("SELECT 1 FROM journal NOT INDEXED WHERE sequence > ? AND event IN (?, ?)",
                             after_row, EventKind::recorded, EventKind::revocation_undone)};
}

void explain_unattested(const View& view, RootId root, Change& change) {
  if (change.kind == ChangeKind::unattested && !change.reverted) {
    change.cause = find_waiting(view, root, change.path).value_or(WaitingFile()).cause;
  }
}

std::uint64_t load_without_evidence(const View& view, RootId root) {
  return view.sql().number("SELECT without_evidence FROM root WHERE id = ?", root);
}

void store_without_evidence(Transaction& transaction, RootId root, std::uint64_t files) {
  transaction.sql().run("UPDATE root SET without_evidence = ? WHERE id = ?", files, root);
}

}  // namespace digestry::index
