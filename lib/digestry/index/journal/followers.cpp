#include "digestry/index/journal/followers.hpp"

#include "digestry/base/strings.hpp"
#include "digestry/index/audit/journal_reader.hpp"
#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/roots/roots.hpp"

namespace digestry::index {
namespace {

constexpr std::string_view reason_mark = "reason: ";

}  // namespace

std::optional<Shipping> load_shipping(const View& view) {
  const auto shipped = view.sql().value<std::uint64_t>("SELECT shipped FROM fleet");
  if (!shipped) {
    return std::nullopt;
  }
  return Shipping{*shipped, std::max(journal_head(view), *shipped) - *shipped,
                  view.sql().value<Timestamp>(
                      "SELECT time FROM journal WHERE sequence > ? ORDER BY sequence LIMIT 1", *shipped)};
}

void join_fleet(Transaction& transaction) {
  transaction.sql().run("INSERT OR IGNORE INTO fleet (id) VALUES (1)");
}

void leave_fleet(Transaction& transaction) {
  transaction.sql().run("DELETE FROM fleet");
}

void store_shipped(Transaction& transaction, std::uint64_t sequence) {
  transaction.sql().run(
      "INSERT INTO fleet (id, shipped) VALUES (1, ?1) ON CONFLICT DO UPDATE SET shipped = ?1", sequence);
}

std::uint64_t make_journal_durable(Index& index) {
  Transaction transaction(index, Durability::decision);
  join_fleet(transaction);
  // Only a commit that writes waits for the disk.
  transaction.sql().run("UPDATE fleet SET flushes = flushes + 1");
  const std::uint64_t head = journal_head(transaction);
  transaction.commit();
  return head;
}

bool is_followed(const View& view) {
  return view.sql().has_row("SELECT 1 FROM fleet UNION ALL SELECT 1 FROM receiver");
}

std::string note_on_unwatching(const View& view, const Root& root, std::string_view reason) {
  const std::uint64_t drifted = root.phase == Phase::enrolling ? 0 : count_drifted(view, root);
  const std::string why = reason.empty() ? "" : fmt::format("{}{}", reason_mark, reason);
  return drifted == 0 ? why
                      : fmt::format("it had {} that nobody had accepted{}{}", counted(drifted, "change"),
                                    why.empty() ? "" : "; ", why);
}

std::vector<Event> load_unwatched_with_drift(const View& view) {
  std::vector<Event> events;
  for (const Query& row : view.sql().query(
           "SELECT sequence, time, root, actor, note, sequence = max(sequence) OVER (PARTITION BY root) "
           "FROM journal INDEXED BY journal_by_event WHERE entry IS NULL AND event = ? ORDER BY sequence",
           EventKind::unwatched)) {
    const Root root = load_root(view, row.get<RootId>(2));
    auto decision = row.as<Decision, std::string, std::string>(3);
    // Earlier releases left no note, but a root that stays retired keeps its drift.
    if (decision.reason.empty() && row.get<bool>(5) && root.phase == Phase::retired) {
      decision.reason = note_on_unwatching(view, root);
    }
    if (!decision.reason.empty() && !decision.reason.starts_with(reason_mark)) {
      events.push_back({row.get<std::uint64_t>(0), row.get<Timestamp>(1), EventKind::unwatched,
                        root.settings.name, std::nullopt, std::move(decision)});
    }
  }
  return events;
}

bool has_rows_to_prune(const View& view, Timestamp before) {
  const auto oldest = view.sql().value<Timestamp>(
      "SELECT time FROM journal NOT INDEXED WHERE sequence > ? AND event != ? ORDER BY sequence LIMIT 1",
      load_pruning(view).through, EventKind::pruned);
  return oldest && *oldest < before;
}

std::vector<AlertFailure> load_alert_failures(const View& view) {
  Query rows = view.sql().query(
      "SELECT channel, since, attempts, cause, (SELECT count(*) FROM alert WHERE alert.channel = "
      "failure.channel) FROM alert_failure failure ORDER BY channel");
  return rows.all([&] {
    return rows.as<AlertFailure, std::string, Timestamp, std::uint64_t, std::string, std::uint64_t>();
  });
}

bool has_alert_failure(const View& view, std::string_view channel) {
  return view.sql().has_row("SELECT 1 FROM alert_failure WHERE channel = ?", channel);
}

void note_alert_failure(Transaction& transaction, std::string_view channel, std::string_view cause) {
  transaction.sql().run(
      "INSERT INTO alert_failure VALUES (?, ?, 1, ?) ON CONFLICT DO UPDATE "
      "SET attempts = attempts + 1, cause = ?3",
      channel, now(), cause);
}

void clear_alert_failure(Transaction& transaction, std::string_view channel) {
  transaction.sql().run("DELETE FROM alert_failure WHERE channel = ?", channel);
}

}  // namespace digestry::index
