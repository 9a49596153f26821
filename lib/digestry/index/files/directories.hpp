#pragma once

#include "digestry/index/db/index.hpp"
#include "digestry/index/roots/root.hpp"

namespace digestry::index {

enum class DirectoryId : std::int64_t {};

// A directory that holds, or once held, an entry somewhere beneath it.
struct StoredDirectory {
  DirectoryId id{};
  RelativePath path;
  std::optional<std::uint64_t> mount_inode;
};

std::optional<StoredDirectory> find_directory(const View& view, RootId root, const RelativePath& path);

// In git's order.
std::vector<StoredDirectory> load_subdirectories(const View& view, DirectoryId parent);

// Adds the directory, and those above it, if they are new.
DirectoryId intern_directory(Transaction& transaction, RootId root, const RelativePath& path);

void store_mount(Transaction& transaction, RootId root, const RelativePath& path, std::uint64_t inode);
void forget_mounts(Transaction& transaction, RootId root);

// A path as directory.path spells it. Its subtree runs from there up to, but not including, `end`.
struct DirectoryKey {
  explicit DirectoryKey(const RelativePath& path);

  std::string begin;
  std::string end;
};

RelativePath read_directory_path(const Query& row, int column);
// Reads two columns from `first` on: directory.path and entry.name.
RelativePath read_entry_path(const Query& row, int first);

}  // namespace digestry::index
