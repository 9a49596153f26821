#include <fcntl.h>
#include <unistd.h>

#include <cstdio>

#include "digestry/base/file.hpp"
#include "digestry/index/audit/audit.hpp"
#include "digestry/index/audit/journal_reader.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/index/files/directories.hpp"
#include "digestry/index/journal/followers.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/journal/spans.hpp"

namespace digestry::index {
namespace {

PruneOutcome furthest_prunable(const View& view, Timestamp before) {
  Connection& sql = view.sql();
  const auto last_before = sql.value<std::uint64_t>(
      "SELECT sequence - 1 FROM journal NOT INDEXED WHERE time >= ? ORDER BY sequence LIMIT 1", before);
  PruneOutcome outcome{.through = last_before.value_or(journal_head(view))};
  const auto hold_back = [&](std::optional<std::uint64_t> sequence, std::string_view cause) {
    if (sequence && *sequence < outcome.through) {
      outcome = {0, *sequence, std::string(cause)};
    }
  };
  hold_back(sql.value<std::uint64_t>("SELECT max(sequence) - 1 FROM journal INDEXED BY journal_by_event "
                                     "WHERE entry IS NULL AND event = ?",
                                     EventKind::checkpointed),
            "the latest checkpoint, which has to stay checkable");
  hold_back(sql.value<std::uint64_t>("SELECT min(sequence) FROM cursor JOIN root ON id = root "
                                     "WHERE follower = ? AND (announce != x'' OR base_url != '') "
                                     "AND phase != 'retired'",
                                     Follower::announcer),
            "changes that have not been announced yet");
  if (const auto shipping = load_shipping(view)) {
    hold_back(shipping->shipped,
              "rows that have not been shipped to the fleet yet (--leave-fleet gives those up)");
  }
  return outcome;
}

// A root that has only ever had mutable files is not a clean one once they are gone, and later rules may make
// any file mutable. So the files that went last are kept.
void keep_last_gone_files(Connection& sql, std::uint64_t through) {
  sql.run(
      "INSERT OR IGNORE INTO kept (sequence) SELECT last FROM (SELECT last, row_number() OVER "
      "(PARTITION BY root ORDER BY last DESC) place "
      "FROM (SELECT max(sequence) last, root, event, content FROM journal "
      "WHERE sequence <= ? AND entry NOT NULL GROUP BY entry) WHERE event = ? AND content IS NULL) "
      "WHERE place <= ?",
      through, EventKind::observed, gone_files_kept_by_pruning);
}

// In force are the last row for each file's state and for its baseline, unless both say that it is gone, and
// the last row for each fact that still stands.
std::uint64_t remove_superseded_rows(Transaction& transaction, std::uint64_t through) {
  Connection& sql = transaction.sql();
  sql.run_script("CREATE TEMP TABLE kept (sequence INTEGER PRIMARY KEY, entry INTEGER, content INTEGER)");
  for (const EventKind other_side : {EventKind::accepted, EventKind::observed}) {
    sql.run(
        "INSERT OR IGNORE INTO kept SELECT max(sequence), entry, content FROM journal "
        "WHERE sequence <= ?1 AND entry NOT NULL AND iif(event = ?2, ?3, event) NOT IN (?4, ?5) GROUP BY "
        "entry",
        through, EventKind::corrupted, EventKind::observed, other_side, EventKind::unattested);
  }
  // And the row since which a file has been unattested.
  sql.run(
      "INSERT OR IGNORE INTO kept (sequence, entry) SELECT last, entry FROM (SELECT max(sequence) last, "
      "entry, event "
      "FROM journal WHERE sequence <= ?1 AND entry NOT NULL AND (event IN (?2, ?3) OR content IS NULL) "
      "GROUP BY entry) WHERE event = ?2",
      through, EventKind::unattested, EventKind::accepted);

  // And what was last in the baseline, where other bytes must never take its place. Any root but a work tree
  // may later get a policy that asks for it.
  sql.run(
      "INSERT OR IGNORE INTO kept SELECT max(sequence), entry, content FROM journal "
      "WHERE sequence <= ?1 AND content NOT NULL AND event IN (?2, ?3) AND root IN (SELECT id FROM root "
      "WHERE kind != 'work-tree') GROUP BY entry",
      through, EventKind::accepted, EventKind::enrolled);
  // And the row by which it left, which tells a removal that a policy allowed from one that was accepted.
  sql.run(
      "INSERT OR IGNORE INTO kept (sequence, entry) SELECT min(journal.sequence), entry FROM journal "
      "JOIN (SELECT entry, max(sequence) last FROM kept JOIN journal USING (sequence, entry) "
      "WHERE kept.content NOT NULL AND event IN (?2, ?3) GROUP BY entry) USING (entry) "
      "WHERE sequence > last AND sequence <= ?1 AND event = ?2 GROUP BY entry",
      through, EventKind::accepted, EventKind::enrolled);
  sql.run("DELETE FROM kept WHERE entry NOT IN (SELECT entry FROM kept WHERE content NOT NULL)");
  keep_last_gone_files(sql, through);
  sql.run(
      "INSERT INTO kept (sequence) SELECT last FROM (SELECT max(sequence) last, seal FROM journal "
      "WHERE sequence <= ? AND fact NOT NULL GROUP BY fact) WHERE seal NOT NULL",
      through);
  sql.run("DELETE FROM journal WHERE sequence <= ? AND sequence NOT IN (SELECT sequence FROM kept)", through);
  const std::uint64_t removed = sql.number("SELECT changes()");
  sql.run(
      "UPDATE journal SET from_mode = NULL, from_content = NULL WHERE sequence <= ? AND from_mode NOT NULL",
      through);
  sql.run_script("DROP TABLE kept");
  return removed;
}

void remove_orphans(Connection& sql) {
  sql.run_script(R"(
    DELETE FROM entry WHERE content IS NULL AND baseline_content IS NULL AND NOT EXISTS (SELECT 1 FROM journal WHERE entry = entry.id);
    CREATE TEMP TABLE needed (id INTEGER PRIMARY KEY);
    WITH RECURSIVE reached (id) AS (
      SELECT content FROM journal WHERE content NOT NULL UNION SELECT from_content FROM journal WHERE from_content NOT NULL
      UNION SELECT content FROM member JOIN reached ON reached.id = member.archive)
    INSERT INTO needed SELECT id FROM reached;
    DELETE FROM member WHERE archive NOT IN needed;
    DELETE FROM archive WHERE content NOT IN needed;
    DELETE FROM document_part WHERE content NOT IN needed;
    DELETE FROM document WHERE content NOT IN needed;
    DELETE FROM content_key WHERE content NOT IN needed;
    DELETE FROM recent_content_key WHERE content NOT IN needed;
    DELETE FROM content WHERE id NOT IN needed;
    DELETE FROM metadata WHERE id NOT IN (
      SELECT mode >> 32 FROM (SELECT mode FROM journal UNION SELECT from_mode FROM journal
                              UNION SELECT mode FROM alert UNION SELECT from_mode FROM alert) WHERE mode NOT NULL);
    DROP TABLE needed)");
}

}  // namespace

PruneOutcome prune_journal(Journal& journal, Timestamp before, const std::string& actor, Progress& progress) {
  Transaction& transaction = journal.transaction();
  Connection& sql = transaction.sql();
  const Cancellation cancellation(sql, progress);
  PruneOutcome outcome = furthest_prunable(transaction, before);
  if (const std::uint64_t earlier = load_pruning(transaction).through; outcome.through <= earlier) {
    outcome.through = earlier;
    return outcome;
  }
  Pruning pruning{outcome.through,
                  *sql.value<Timestamp>("SELECT time FROM journal WHERE sequence = ?", outcome.through),
                  *sql.value<std::string>("SELECT hash FROM journal WHERE sequence = ?", outcome.through)};
  // Without the row of its stop, the last daemon would seem to have been killed.
  if (!load_sign_of_life(transaction)) {
    sql.run("UPDATE sign_of_life SET sequence = 0");
  }
  outcome.removed = remove_superseded_rows(transaction, outcome.through);
  remove_orphans(sql);
  remove_vacant_directories(transaction);
  sql.run("UPDATE cursor SET sequence = NULL WHERE sequence < ? AND follower IN (?, ?)", outcome.through,
          Follower::self_check, Follower::admission);
  const std::unique_ptr<Hasher> kept = Hasher::create(algorithms::sha256);
  for (JournalReader row(transaction); row.next() && row.sequence() <= outcome.through;) {
    kept->update(row.packed_contents());
  }
  pruning.kept = kept->finish();
  journal.append(EventKind::pruned, std::nullopt,
                 {actor, fmt::format("{} up to row {}", counted(outcome.removed, "row"), outcome.through)},
                 {"", pruning.packed()});
  return outcome;
}

void back_up_index(const AbsolutePath& index, const AbsolutePath& copy) {
  const std::string draft = copy.with_suffix(fmt::format(".{}.part", ::getpid())).bytes();
  if (::access(copy.bytes().c_str(), F_OK) == 0) {
    throw Error(Failure::conflict, "{}: exists already, and a backup never overwrites a file", copy.bytes());
  }
  Connection source(index.bytes(), Connection::Access::read);
  check_index_version(source);
  const File file =
      at_place(copy.bytes(), [&] { return File::open(draft, O_WRONLY | O_CREAT | O_EXCL, 0600); });
  try {
    source.run("VACUUM INTO ?", draft);
    if (::fsync(file.descriptor()) != 0 || ::rename(draft.c_str(), copy.bytes().c_str()) != 0 ||
        ::fsync(File::open(copy.parent().bytes(), O_RDONLY | O_DIRECTORY).descriptor()) != 0) {
      throw system_error("cannot write");
    }
  } catch (const Error& error) {
    ::unlink(draft.c_str());
    throw error.at(copy.bytes());
  }
}

}  // namespace digestry::index
