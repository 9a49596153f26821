#include "digestry/index/bus/outbox.hpp"

#include "digestry/base/limits.hpp"

namespace digestry::index {
namespace {

OutboxEntry read_outbox_entry(const Query& row) {
  return row.as<OutboxEntry, std::string, std::string, Timestamp, std::string, std::string, std::string>();
}

void park_followers(Transaction& transaction, std::string_view event) {
  transaction.sql().run("UPDATE outbox SET returned = ? WHERE follows = ?",
                        fmt::format("it has to follow the parked event {}", event), event);
}

}  // namespace

void enqueue(Transaction& transaction, const OutboxEntry& entry) {
  if (entry.body.size() > limits::event_bytes) {
    throw Error(Failure::limit, "the event has {} bytes, and the limit for the bus is {}", entry.body.size(),
                limits::event_bytes);
  }
  if (entry.routing_key.size() > limits::amqp_name_bytes) {
    throw Error(Failure::limit, "the routing key is longer than the limit of {} bytes",
                limits::amqp_name_bytes);
  }
  Connection& sql = transaction.sql();
  sql.run(
      "INSERT INTO outbox (event, routing_key, queued, body, follows) "
      "VALUES (?, ?, ?, ?, (SELECT event FROM outbox WHERE event = ?))",
      entry.event, entry.routing_key, entry.queued, Blob{entry.body}, entry.follows);
  if (sql.has_row("SELECT 1 FROM outbox WHERE event = ? AND returned NOT NULL", entry.follows)) {
    park_followers(transaction, entry.follows);
  }
}

OutboxSize load_outbox_size(const View& view) {
  Query row = view.sql().query("SELECT count(*) - count(returned), count(returned) FROM outbox");
  row.next();
  return row.as<OutboxSize, std::uint64_t, std::uint64_t>();
}

std::vector<OutboxEntry> list_outbox(const View& view, std::string_view only_event, std::size_t limit) {
  Query rows = view.sql().query(
      "SELECT event, routing_key, queued, returned, NULL, package || iif(version = '', '', '@' || version) "
      "FROM outbox LEFT JOIN artifact_event USING (event) WHERE ?1 IS NULL OR event = ?1 ORDER BY outbox.id "
      "LIMIT ?2",
      null_if_empty(only_event), limit);
  return rows.all([&] { return read_outbox_entry(rows); });
}

std::vector<OutboxEntry> load_sendable(const View& view) {
  constexpr std::size_t batch_events = 64;
  constexpr std::size_t batch_bytes = 4 * limits::mib;
  std::vector<OutboxEntry> entries;
  std::size_t bytes = 0;
  Query rows = view.sql().query(
      "SELECT event, routing_key, queued, NULL, body, NULL, follows FROM outbox WHERE returned IS NULL "
      "ORDER BY id LIMIT ?",
      batch_events);
  // An event waits until the broker has confirmed the one that it follows.
  while (bytes < batch_bytes && rows.next() && rows.is_null(6)) {
    bytes += entries.emplace_back(read_outbox_entry(rows)).body.size();
  }
  return entries;
}

bool dequeue(Transaction& transaction, std::string_view event) {
  transaction.sql().run("UPDATE outbox SET follows = NULL, returned = NULL WHERE follows = ?", event);
  return transaction.sql().has_row("DELETE FROM outbox WHERE event = ? RETURNING id", event);
}

void park(Transaction& transaction, std::string_view event, std::string_view reason) {
  transaction.sql().run("UPDATE outbox SET returned = ? WHERE event = ?", reason, event);
  park_followers(transaction, event);
}

bool unpark_oldest(Transaction& transaction, std::string_view reason) {
  return transaction.sql().has_row(
      "UPDATE outbox SET returned = NULL WHERE id = (SELECT min(id) FROM outbox WHERE returned = ?) "
      "RETURNING id",
      reason);
}

void unpark_all(Transaction& transaction) {
  transaction.sql().run("UPDATE outbox SET returned = NULL WHERE returned IS NOT NULL");
}

}  // namespace digestry::index
