#include "digestry/index/files/entries.hpp"

#include "digestry/index/files/contents.hpp"
#include "digestry/index/files/directories.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::index {

void for_each_known_file(const View& view, DirectoryId directory,
                         const std::function<void(const KnownFile&)>& visit) {
  KnownFile file;  // One for all, whose strings keep their room.
  for (const Query& row : view.sql().query("SELECT name, stamp, standing FROM entry WHERE directory = ? "
                                           "AND +content NOT NULL ORDER BY name",
                                           directory)) {
    file.name = row.bytes(0);
    file.stamp = row.bytes(1);
    file.standing = row.get<Standing>(2);
    visit(file);
  }
}

bool EntryState::has_drifted() const {
  return counts_as_drift(standing) && classify(baseline, current);
}

Change change_of(const std::string& root, EntryState entry) {
  const ChangeKind kind = entry.standing == Standing::unattested
                              ? ChangeKind::unattested
                              : classify(entry.baseline, entry.current).value_or(ChangeKind::modified);
  return {.root = root,
          .path = std::move(entry.path),
          .kind = entry.corrupt && kind == ChangeKind::modified ? ChangeKind::corrupt : kind,
          .from = std::move(entry.baseline),
          .to = std::move(entry.current)};
}

EntryState read_entry_state(const Query& row, RelativePath path) {
  return {std::move(path), read_version(row, 0), read_version(row, 3), row.get<bool>(6),
          row.get<Standing>(7)};
}

std::optional<EntryState> find_entry(const View& view, RootId root, const RelativePath& path) {
  return find_entry_by_keys(view, root, path, entry_keys(path));
}

std::optional<EntryState> find_entry_by_keys(const View& view, RootId root, const RelativePath& path,
                                             const BlobPair& keys) {
  Query row = view.sql().query(
      "SELECT baseline_mode, was.size, was.digests, mode, now.size, now.digests, corrupt, standing "
      "FROM directory JOIN entry ON entry.directory = directory.id "
      "LEFT JOIN content was ON was.id = baseline_content LEFT JOIN content now ON now.id = content "
      "WHERE root = ? AND path = ? AND name = ?",
      root, keys);
  return row.next() ? std::optional(read_entry_state(row, path)) : std::nullopt;
}

std::optional<KnownEntry> find_known_entry(const View& view, DirectoryId directory, std::string_view name) {
  Query row = view.sql().query(
      "SELECT name, stamp, standing, id, content NOT NULL FROM entry WHERE directory = ? AND name = ?",
      directory, Blob{name});
  return row.first([&] {
    auto file = row.as<KnownFile, std::string, std::string, Standing>();
    return KnownEntry{row.get<EntryId>(3), row.get<bool>(4) ? std::optional(std::move(file)) : std::nullopt};
  });
}

EntryId last_entry_id(const View& view) {
  return *view.sql().value<EntryId>("SELECT coalesce(max(id), 0) FROM entry");
}

void for_each_present(const View& view, RootId root, const RelativePath& under,
                      const std::function<void(EntryId, RelativePath, std::string_view stamp)>& visit) {
  for (const Query& row : view.sql().query(
           "SELECT path, name, entry.id, stamp FROM directory "
           "CROSS JOIN entry ON entry.directory = directory.id WHERE root = ?1 AND path >= ?2 AND path < ?3 "
           "AND +content NOT NULL UNION ALL SELECT path, name, entry.id, stamp FROM directory "
           "CROSS JOIN entry ON entry.directory = directory.id "
           "WHERE root = ?1 AND path = ?4 AND name = ?5 AND +content NOT NULL",
           root, subtree_keys(under), entry_keys(under))) {
    visit(row.get<EntryId>(2), read_entry_path(row, 0), row.bytes(3));
  }
}

std::vector<RelativePath> load_paths_beneath(const View& view, RootId root, const RelativePath& under) {
  Query rows = view.sql().query(
      "SELECT path, name FROM directory CROSS JOIN entry ON entry.directory = directory.id "
      "WHERE root = ? AND path >= ? AND path < ? AND +content NOT NULL",
      root, subtree_keys(under));
  return rows.all([&] { return read_entry_path(rows, 0); });
}

std::vector<RelativePath> load_linked_paths(const View& view, RootId root,
                                            std::optional<std::uint64_t> inode) {
  Query rows = view.sql().query(
      "SELECT path, name FROM entry INDEXED BY entry_linked "
      "CROSS JOIN directory ON directory.id = entry.directory WHERE shared_inode NOT NULL AND root = ?1 "
      "AND shared_inode BETWEEN coalesce(?2, -9223372036854775808) AND coalesce(?2, 9223372036854775807)",
      root, inode);
  return rows.all([&] { return read_entry_path(rows, 0); });
}

void list_directory(const View& view, const StoredDirectory& directory, Side side,
                    const std::function<void(Entry)>& on_entry,
                    const std::function<void(const StoredDirectory&)>& on_directory) {
  const std::vector<StoredDirectory> subdirectories = load_subdirectories(view, directory.id);
  auto subdirectory = subdirectories.begin();
  for (const Query& row :
       view.sql().query("SELECT name, iif(?2, baseline_mode, mode), size, digests FROM entry "
                        "LEFT JOIN content ON content.id = iif(?2, baseline_content, content) "
                        "WHERE directory = ?1 AND iif(?2, baseline_mode, mode) NOT NULL ORDER BY name",
                        directory.id, side == Side::baseline)) {
    Entry entry{directory.path / row.bytes(0), *read_version(row, 1)};
    while (subdirectory != subdirectories.end() && subdirectory->path.bytes() + '/' < entry.path.bytes()) {
      on_directory(*subdirectory++);
    }
    on_entry(std::move(entry));
  }
  std::for_each(subdirectory, subdirectories.end(), on_directory);
}

bool has_own_files(const View& view, DirectoryId directory) {
  return view.sql().has_row("SELECT 1 FROM entry WHERE directory = ? AND +content NOT NULL", directory);
}

bool has_entries(const View& view, RootId root, const RelativePath& path, Side side) {
  if (const auto entry = find_entry(view, root, path); entry && entry->side(side)) {
    return true;
  }
  // Backwards it starts at a leaf, and not by going through all the empty directories on the way to one.
  return view.sql().has_row(
      "SELECT 1 FROM directory CROSS JOIN entry ON entry.directory = directory.id WHERE root = ? "
      "AND path >= ? AND path < ? AND iif(?, baseline_mode, mode) NOT NULL ORDER BY path DESC",
      root, subtree_keys(path), side == Side::baseline);
}

std::vector<Entry> load_baseline_named(const View& view, RootId root, const RelativePath& under,
                                       const std::set<std::string_view>& names) {
  std::vector<Entry> entries;
  for (const Query& row :
       view.sql().query("SELECT path, name FROM directory CROSS JOIN entry ON entry.directory = directory.id "
                        "WHERE root = ? AND path != x'' AND +baseline_content NOT NULL",
                        root)) {
    if (names.contains(row.get<std::string>(1))) {
      if (const RelativePath path = read_entry_path(row, 0); under.contains(path)) {
        entries.push_back({path, *find_entry(view, root, path)->baseline});
      }
    }
  }
  return entries;
}

std::vector<Entry> load_entries(const View& view, RootId root, const RelativePath& under, Side side) {
  std::vector<Entry> entries;
  const auto add_entry = [&](Entry entry) {
    entries.push_back({entry.path.relative_to(under), std::move(entry.version)});
  };
  std::function<void(const StoredDirectory&)> add_directory = [&](const StoredDirectory& directory) {
    list_directory(view, directory, side, add_entry, add_directory);
  };
  if (const auto top = find_directory(view, root, under)) {
    add_directory(*top);
  }
  return entries;
}

void keep_metadata(const std::optional<Version>& known, Version& seen) {
  if (known && known->metadata.is_of_inode() && !seen.metadata.is_of_inode()) {
    seen.metadata = known->metadata.with(seen.metadata);
  }
}

std::optional<Version> with_first_metadata(std::optional<Version> baseline, const Version& seen) {
  if (!baseline || baseline->metadata.is_of_inode() || !seen.metadata.is_of_inode()) {
    return std::nullopt;
  }
  baseline->metadata = seen.metadata;
  return baseline;
}

}  // namespace digestry::index
