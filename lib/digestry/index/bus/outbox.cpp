#include "digestry/index/bus/outbox.hpp"

#include "digestry/base/limits.hpp"

namespace digestry::index {
namespace {

OutboxEntry read_outbox_entry(const Query& row) {
  return row.as<OutboxEntry, std::string, std::string, Timestamp, std::string, std::string, std::string>();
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
  transaction.sql().run("INSERT INTO outbox (event, routing_key, queued, body) VALUES (?, ?, ?, ?)",
                        entry.event, entry.routing_key, entry.queued, Blob{entry.body});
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
      "SELECT event, routing_key, queued, NULL, body, NULL FROM outbox WHERE returned IS NULL ORDER BY id "
      "LIMIT ?",
      batch_events);
  while (bytes < batch_bytes && rows.next()) {
    bytes += entries.emplace_back(read_outbox_entry(rows)).body.size();
  }
  return entries;
}

bool dequeue(Transaction& transaction, std::string_view event) {
  return transaction.sql().has_row("DELETE FROM outbox WHERE event = ? RETURNING id", event);
}

void park(Transaction& transaction, std::string_view event, std::string_view reason) {
  transaction.sql().run("UPDATE outbox SET returned = ? WHERE event = ?", reason, event);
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

std::optional<Announcement> find_announcement(const View& view, RootId root, const RelativePath& path) {
  Query row = view.sql().query("SELECT event, sha256, failing FROM announcement WHERE root = ? AND path = ?",
                               root, path);
  return row.first([&] { return row.as<Announcement, std::string, std::string, bool>(); });
}

void store_announcement(Transaction& transaction, RootId root, const RelativePath& path,
                        const Announcement& announcement) {
  transaction.sql().run("INSERT OR REPLACE INTO announcement VALUES (?, ?, ?, ?, ?)", root, path,
                        announcement.event, Blob{announcement.sha256}, announcement.is_failing);
}

}  // namespace digestry::index
