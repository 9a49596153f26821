#include "digestry/index/files/content_keys.hpp"

#include <algorithm>

#include "digestry/index/db/json_list.hpp"

namespace digestry::index {
namespace {

// Keys fall at random, so each commit of a large scan would rewrite most pages of content_key. They
// therefore wait in recent_content_key, and each new content moves those in one slice of the prefixes from
// there. The first round needs no detour, since the table is still small.
constexpr std::int64_t contents_in_a_round = 1 << 18;
constexpr std::int64_t prefixes_in_a_slice =
    (std::int64_t{1} << 8 * digest_prefix_bytes) / contents_in_a_round;

void move_slices(Connection& sql, std::int64_t first_content, std::int64_t last_content) {
  for (std::int64_t content = first_content; content <= last_content;) {
    const std::int64_t first = content % contents_in_a_round;
    const std::int64_t slices = std::min(contents_in_a_round - first, last_content + 1 - content);
    const std::int64_t from = first * prefixes_in_a_slice;
    const std::int64_t to = from + slices * prefixes_in_a_slice;
    sql.run(
        "INSERT OR IGNORE INTO content_key SELECT * FROM recent_content_key WHERE prefix >= ? AND prefix < ?",
        from, to);
    sql.run("DELETE FROM recent_content_key WHERE prefix >= ? AND prefix < ?", from, to);
    content += slices;
  }
}

}  // namespace

std::vector<std::pair<ContentId, std::size_t>> contents_by_prefix(const View& view,
                                                                  std::span<const std::int64_t> prefixes) {
  Query rows = view.sql().query(
      "SELECT content, list.key FROM json_each(?) AS list CROSS JOIN any_content_key ON prefix = list.value",
      json_list(prefixes));
  auto found = rows.all([&] { return std::pair(rows.get<ContentId>(0), rows.get<std::size_t>(1)); });
  std::ranges::sort(found);
  return found;
}

void file_content_keys(Transaction& transaction, std::vector<ContentKey> keys,
                       std::optional<ContentId> first_new) {
  Connection& sql = transaction.sql();
  const auto values_of = [](const ContentKey& key) { return std::tuple(key.prefix, key.content); };
  std::ranges::sort(keys);
  if (first_new < ContentId{contents_in_a_round}) {
    sql.insert_all<ContentKey>("INSERT OR IGNORE INTO content_key", keys, values_of);
    return;
  }
  sql.insert_all<ContentKey>("INSERT OR IGNORE INTO recent_content_key", keys, values_of);
  move_slices(sql, static_cast<std::int64_t>(*first_new),
              static_cast<std::int64_t>(last_content_id(transaction)));
}

}  // namespace digestry::index
