#include "digestry/index/bus/outbox.hpp"

#include "digestry/base/limits.hpp"

namespace digestry::index {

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
  return {row.get<std::uint64_t>(0), row.get<std::uint64_t>(1)};
}

std::vector<OutboxEntry> list_outbox(const View& view, std::string_view only_event, std::size_t limit) {
  Query rows = view.sql().query(
      "SELECT event, routing_key, queued, returned, package || iif(version = '', '', '@' || version) "
      "FROM outbox LEFT JOIN artifact_event USING (event) WHERE ?1 IS NULL OR event = ?1 ORDER BY "
      "outbox.id LIMIT ?2",
      only_event.empty() ? std::nullopt : std::optional(only_event), limit);
  return rows.all([&] {
    return OutboxEntry{.event = rows.get<std::string>(0),
                       .routing_key = rows.get<std::string>(1),
                       .queued = rows.get<Timestamp>(2),
                       .returned = rows.get<std::string>(3),
                       .artifact = rows.get<std::string>(4)};
  });
}

std::vector<OutboxEntry> load_sendable(const View& view) {
  constexpr std::size_t batch_events = 64;
  constexpr std::size_t batch_bytes = 4 * limits::mib;
  std::vector<OutboxEntry> entries;
  std::size_t bytes = 0;
  for (Query rows = view.sql().query(
           "SELECT event, routing_key, queued, body FROM outbox WHERE returned IS NULL ORDER BY id LIMIT ?",
           batch_events);
       bytes < batch_bytes && rows.next(); bytes += entries.back().body.size()) {
    entries.push_back({rows.get<std::string>(0),
                       rows.get<std::string>(1),
                       rows.get<Timestamp>(2),
                       {},
                       rows.get<std::string>(3)});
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
                               root, Blob{path.bytes()});
  return row.next()
             ? std::optional(Announcement{row.get<std::string>(0), row.get<std::string>(1), row.get<bool>(2)})
             : std::nullopt;
}

void store_announcement(Transaction& transaction, RootId root, const RelativePath& path,
                        const Announcement& announcement) {
  transaction.sql().run("INSERT OR REPLACE INTO announcement VALUES (?, ?, ?, ?, ?)", root,
                        Blob{path.bytes()}, announcement.event, Blob{announcement.sha256},
                        announcement.is_failing);
}

}  // namespace digestry::index
