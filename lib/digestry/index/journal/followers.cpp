#include "digestry/index/journal/followers.hpp"

#include "digestry/index/journal/journal.hpp"

namespace digestry::index {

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

std::vector<AlertFailure> load_alert_failures(const View& view) {
  Query rows = view.sql().query("SELECT channel, since, attempts, cause FROM alert_failure ORDER BY channel");
  return rows.all(
      [&] { return rows.as<AlertFailure, std::string, Timestamp, std::uint64_t, std::string>(); });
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
