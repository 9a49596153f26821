#include "digestry/index/journal/shipping.hpp"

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

}  // namespace digestry::index
