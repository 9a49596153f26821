#include "digestry/index/cursors.hpp"

namespace digestry {

std::uint64_t journal_head(const View& view) {
  return view.sql().value<std::uint64_t>("SELECT max(sequence) FROM journal").value_or(0);
}

std::optional<std::uint64_t> load_cursor(const View& view, RootId root, Follower follower) {
  return view.sql().value<std::uint64_t>("SELECT sequence FROM cursor WHERE root = ? AND follower = ?", root,
                                         follower);
}

void store_cursor(Transaction& transaction, RootId root, Follower follower,
                  std::optional<std::uint64_t> sequence) {
  transaction.sql().run("INSERT OR REPLACE INTO cursor VALUES (?, ?, ?)", root, follower, sequence);
}

}  // namespace digestry
