#include "digestry/index/roots/scrubs.hpp"

#include "digestry/index/files/contents.hpp"

namespace digestry::index {

std::optional<Scrub> load_scrub(const View& view, RootId root) {
  Query row = view.sql().query(
      "SELECT began, entry, scrub.files, scrub.bytes FROM scrub JOIN root ON root.id = scrub.root "
      "WHERE root = ? AND read_at IS last_read_at",
      root);
  return row.first([&] {
    return Scrub{row.get<Timestamp>(0), row.get<EntryId>(1), row.as<Amount, std::uint64_t, std::uint64_t>(2)};
  });
}

void store_scrub(Transaction& transaction, RootId root, const Scrub& scrub) {
  transaction.sql().run("INSERT OR REPLACE INTO scrub SELECT id, ?, read_at, ?, ?, ? FROM root WHERE id = ?",
                        scrub.began, scrub.last, scrub.done.files, scrub.done.bytes, root);
}

void finish_scrub(Transaction& transaction, RootId root, const Scrub& scrub) {
  transaction.sql().run("DELETE FROM scrub WHERE root = ?", root);
  transaction.sql().run("UPDATE root SET read_at = ? WHERE id = ?", scrub.began, root);
}

std::vector<FileToScrub> load_files_to_scrub(const View& view, RootId root, EntryId last, std::size_t limit) {
  Query rows = view.sql().query(
      "SELECT entry.id, path, name, mode, size, digests FROM entry CROSS JOIN directory "
      "ON directory.id = entry.directory CROSS JOIN content ON content.id = entry.content "
      "WHERE entry.id > ? AND root = ? AND mode & ? = ? ORDER BY entry.id LIMIT ?",
      last, root, S_IFMT, S_IFREG, limit);
  return rows.all([&] {
    return FileToScrub{rows.get<EntryId>(0), read_entry_path(rows, 1), *read_version(rows, 3)};
  });
}

}  // namespace digestry::index
