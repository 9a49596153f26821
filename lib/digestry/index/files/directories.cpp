#include "digestry/index/files/directories.hpp"

#include <algorithm>

namespace digestry::index {
namespace {

StoredDirectory read_directory(const Query& row) {
  return {row.get<DirectoryId>(0), read_directory_path(row, 1), row.get<std::optional<std::uint64_t>>(2),
          row.get<bool>(3)};
}

}  // namespace

std::string directory_key(const RelativePath& path) {
  return path.is_top() ? "/" : "/" + path.bytes() + "/";
}

BlobPair subtree_keys(const RelativePath& directory) {
  BlobPair keys{directory_key(directory), directory_key(directory)};
  ++keys.second.back();
  return keys;
}

BlobPair entry_keys(const RelativePath& file) {
  return {directory_key(file.parent()), std::string(file.name())};
}

RelativePath read_directory_path(const Query& row, int column) {
  std::string_view key = row.bytes(column);
  consume(key, "/");
  return RelativePath(key);
}

RelativePath read_entry_path(const Query& row, int first) {
  return read_directory_path(row, first) / row.bytes(first + 1);
}

std::optional<StoredDirectory> find_directory(const View& view, RootId root, const RelativePath& path) {
  Query row =
      view.sql().query("SELECT id, path, mount_inode, vacant FROM directory WHERE root = ? AND path = ?",
                       root, Blob{directory_key(path)});
  return row.next() ? std::optional(read_directory(row)) : std::nullopt;
}

std::vector<StoredDirectory> load_subdirectories(const View& view, DirectoryId parent) {
  Query rows = view.sql().query(
      "SELECT id, path, mount_inode, vacant FROM directory WHERE parent = ? AND vacant = 0", parent);
  std::vector<StoredDirectory> directories = rows.all([&] { return read_directory(rows); });
  // SQLite would set up a sorter for each directory, though most have no subdirectory.
  std::ranges::sort(directories, {}, [](const StoredDirectory& one) { return one.path.bytes() + '/'; });
  return directories;
}

DirectoryId intern_directory(Transaction& transaction, RootId root, const RelativePath& path) {
  const auto known = find_directory(transaction, root, path);
  if (known && !known->is_vacant) {
    return known->id;
  }
  const auto parent =
      path.is_top() ? std::nullopt : std::optional(intern_directory(transaction, root, path.parent()));
  if (known) {
    transaction.sql().run("UPDATE directory SET vacant = 0 WHERE id = ?", known->id);
    return known->id;
  }
  return transaction.sql().insert<DirectoryId>("INSERT INTO directory (root, parent, path) VALUES (?, ?, ?)",
                                               root, parent, Blob{directory_key(path)});
}

void vacate_directories(Transaction& transaction, std::set<DirectoryId> candidates) {
  // A parent's id is the smaller, so it comes after all that are beneath it.
  while (!candidates.empty()) {
    const DirectoryId id = candidates.extract(std::prev(candidates.end())).value();
    if (const auto parent = transaction.sql().value<DirectoryId>(
            "SELECT parent FROM directory WHERE id = ?1 AND mount_inode IS NULL "
            "AND NOT EXISTS (SELECT 1 FROM directory WHERE parent = ?1 AND vacant = 0) AND NOT EXISTS "
            "(SELECT 1 FROM entry WHERE directory = ?1 AND (mode NOT NULL OR baseline_mode NOT NULL))",
            id)) {
      transaction.sql().run("UPDATE directory SET vacant = 1 WHERE id = ?", id);
      candidates.insert(*parent);
    }
  }
}

void remove_vacant_directories(Transaction& transaction) {
  transaction.sql().run_script(R"(
    CREATE TEMP TABLE forgotten (id INTEGER PRIMARY KEY);
    WITH RECURSIVE named (id) AS (
      SELECT id FROM directory WHERE vacant AND EXISTS (SELECT 1 FROM entry WHERE entry.directory = directory.id)
      UNION SELECT parent FROM directory JOIN named USING (id) WHERE vacant)
    INSERT INTO forgotten SELECT id FROM directory WHERE vacant AND id NOT IN named;
    DELETE FROM tree WHERE directory IN forgotten;
    DELETE FROM directory_stamps WHERE directory IN forgotten;
    DELETE FROM directory WHERE id IN forgotten;
    DROP TABLE forgotten)");
}

void store_mount(Transaction& transaction, RootId root, const RelativePath& path, std::uint64_t inode) {
  const DirectoryId id = intern_directory(transaction, root, path);
  transaction.sql().run("UPDATE directory SET mount_inode = ? WHERE id = ?", inode, id);
}

void forget_mounts(Transaction& transaction, RootId root) {
  transaction.sql().run("UPDATE directory SET mount_inode = NULL WHERE root = ? AND mount_inode NOT NULL",
                        root);
}

}  // namespace digestry::index
