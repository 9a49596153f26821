#include "digestry/index/files/directories.hpp"

#include <algorithm>

namespace digestry::index {
namespace {

StoredDirectory read_directory(const Query& row) {
  return {row.get<DirectoryId>(0), read_directory_path(row, 1), row.get<std::optional<std::uint64_t>>(2)};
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
  Query row = view.sql().query("SELECT id, path, mount_inode FROM directory WHERE root = ? AND path = ?",
                               root, Blob{directory_key(path)});
  return row.next() ? std::optional(read_directory(row)) : std::nullopt;
}

std::vector<StoredDirectory> load_subdirectories(const View& view, DirectoryId parent) {
  Query rows = view.sql().query("SELECT id, path, mount_inode FROM directory WHERE parent = ?", parent);
  std::vector<StoredDirectory> directories = rows.all([&] { return read_directory(rows); });
  // SQLite would set up a sorter for each directory, though most have no subdirectory.
  std::ranges::sort(directories, {}, [](const StoredDirectory& one) { return one.path.bytes() + '/'; });
  return directories;
}

DirectoryId intern_directory(Transaction& transaction, RootId root, const RelativePath& path) {
  if (const auto known = find_directory(transaction, root, path)) {
    return known->id;
  }
  const auto parent =
      path.is_top() ? std::nullopt : std::optional(intern_directory(transaction, root, path.parent()));
  return transaction.sql().insert<DirectoryId>("INSERT INTO directory (root, parent, path) VALUES (?, ?, ?)",
                                               root, parent, Blob{directory_key(path)});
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
