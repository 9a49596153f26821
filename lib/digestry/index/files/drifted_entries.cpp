#include "digestry/index/files/drifted_entries.hpp"

#include <algorithm>

#include "digestry/index/files/directories.hpp"
#include "digestry/index/files/entry_walk.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/index/revocations/revoked_copies.hpp"

// Each query repeats the condition and the expressions of its partial index, or SQLite could not use that.
namespace digestry::index {
namespace {

// Few entries lead to their directories quickest. For many, it is quicker to ask each directory in the range.
Query select_directories(const View& view, RootId root, const BlobPair& range, bool of_mutable) {
  constexpr std::uint64_t few = 1000;
  if (view.sql().number(
          "SELECT count(*) FROM (SELECT 1 FROM entry INDEXED BY entry_drifted_by_place "
          "WHERE (standing = 2) = ? AND (content IS NOT baseline_content OR mode IS NOT baseline_mode) "
          "LIMIT ?)",
          of_mutable, few) < few) {
    return view.sql().query(
        "SELECT id, path FROM directory NOT INDEXED "
        "WHERE id IN (SELECT directory FROM entry INDEXED BY entry_drifted_by_place "
        "WHERE (standing = 2) = ? AND (content IS NOT baseline_content OR mode IS NOT baseline_mode)) "
        "AND root = ? AND path >= ? AND path < ? ORDER BY path",
        of_mutable, root, range);
  }
  return view.sql().query(
      "SELECT id, path FROM directory WHERE EXISTS (SELECT 1 FROM entry INDEXED BY entry_drifted_by_place "
      "WHERE (standing = 2) = ? AND directory = directory.id AND (content IS NOT baseline_content "
      "OR mode IS NOT baseline_mode)) AND root = ? AND path >= ? AND path < ? ORDER BY path",
      of_mutable, root, range);
}

std::optional<DriftedEntry> find_drifted(const View& view, RootId root, const RelativePath& path) {
  Query row = view.sql().query(
      "SELECT entry.id, coalesce(content, baseline_content) FROM directory "
      "JOIN entry ON entry.directory = directory.id WHERE root = ? AND path = ? AND name = ? "
      "AND (content IS NOT baseline_content OR mode IS NOT baseline_mode)",
      root, entry_keys(path));
  return row.first([&] {
    return DriftedEntry{load_entry(view, row.get<EntryId>(0)), row.get<EntryId>(0), row.get<ContentId>(1)};
  });
}

// The files beneath a directory that are there now and are not as in the baseline: the mutable ones, or the
// rest.
std::uint64_t count_differing(const View& view, RootId root, const RelativePath& under, bool of_mutable) {
  std::uint64_t files = 0;
  for (const Query& directory : select_directories(view, root, subtree_keys(under), of_mutable)) {
    files += view.sql().number(
        "SELECT count(*) FROM entry INDEXED BY entry_drifted_by_place "
        "WHERE (standing = 2) = ?1 AND directory = ?2 "
        "AND (content IS NOT baseline_content OR mode IS NOT baseline_mode) AND (?1 OR +content NOT NULL)",
        of_mutable, directory.get<DirectoryId>(0));
  }
  return files;
}

std::vector<LoneEntry> lone_entries_on(const View& view, RootId root, ContentId content, Side side) {
  Query rows = view.sql().query(
      "SELECT entry.id, path, name, coalesce(mode, baseline_mode) "
      "FROM entry INDEXED BY entry_added_or_removed CROSS JOIN directory ON directory.id = entry.directory "
      "WHERE (content IS NULL) != (baseline_content IS NULL) AND coalesce(content, baseline_content) = ? "
      "AND (content IS NULL) = ? AND root = ? AND standing NOT IN (2, 4) AND path != x''",
      content, side == Side::baseline, root);
  std::vector<LoneEntry> entries = rows.all([&] {
    return LoneEntry{rows.get<EntryId>(0), read_entry_path(rows, 1),
                     FileMode(rows.get<std::uint32_t>(3)).is_symlink()};
  });
  std::ranges::sort(entries, {}, &LoneEntry::path);
  return entries;
}

std::uint64_t count_agreeing_files(const View& view, RootId root, const RelativePath& under) {
  if (under.is_top()) {
    // Each row of a file that is there is either in the index of those that differ, or equals its baseline.
    static_assert(S_IFMT == 61440 && S_IFLNK == 40960);
    const auto present = view.sql().number(
        "SELECT files + (SELECT count(*) FROM entry INDEXED BY entry_symlink "
        "CROSS JOIN directory ON directory.id = entry.directory WHERE mode & 61440 = 40960 AND "
        "directory.root = ?1 AND directory.path != x'') "
        "FROM root WHERE id = ?1",
        root);
    return present -
           std::min(present, count_mutable(view, root, under) + count_differing(view, root, under, false));
  }
  if (const auto entry = find_entry(view, root, under); entry && entry->current) {
    return find_drifted(view, root, under) ? 0 : 1;
  }
  return view.sql().number(
      "SELECT count(*) FROM directory CROSS JOIN entry ON entry.directory = directory.id "
      "WHERE root = ? AND path >= ? AND path < ? AND +content = +baseline_content AND mode = baseline_mode",
      root, subtree_keys(under));
}

}  // namespace

void for_each_drifted(const View& view, RootId root, const RelativePath& under, const RelativePath& after,
                      const std::function<bool(DriftedEntry)>& visit) {
  auto itself = after < under ? find_drifted(view, root, under) : std::nullopt;
  if (!itself || itself->state.standing == Standing::transient || visit(std::move(*itself))) {
    const EntrySelection drifted{
        [&](const BlobPair& range) { return select_directories(view, root, range, false); },
        [&](DirectoryId directory, const RelativePath& passed) {
          return view.sql().query(
              "SELECT baseline_mode, was.size, was.digests, mode, now.size, now.digests, corrupt, standing, "
              "entry.id, coalesce(content, baseline_content), name "
              "FROM entry INDEXED BY entry_drifted_by_place "
              "LEFT JOIN content was ON was.id = baseline_content LEFT JOIN content now ON now.id = content "
              "WHERE (standing = 2) = 0 AND directory = ? AND name > ? "
              "AND (content IS NOT baseline_content OR mode IS NOT baseline_mode) ORDER BY name",
              directory, passed);
        }};
    walk_entries(view, root, under, after, drifted, [&](RelativePath path, const Query& row) {
      return visit({read_entry_state(row, std::move(path)), row.get<EntryId>(8), row.get<ContentId>(9)});
    });
  }
}

std::vector<EntryState> load_drifted(const View& view, RootId root) {
  std::vector<EntryState> states;
  for_each_drifted(view, root, {}, {}, [&](DriftedEntry entry) {
    states.push_back(std::move(entry.state));
    return true;
  });
  return states;
}

bool has_drifted(const View& view, RootId root, const RelativePath& under) {
  bool has_any = false;
  for_each_drifted(view, root, under, {}, [&](const DriftedEntry& /*entry*/) {
    has_any = true;
    return false;
  });
  return has_any;
}

std::uint64_t count_drifted(const View& view, const Root& root) {
  const std::uint64_t only_revoked =
      std::ranges::count_if(load_revoked_entries(view, Revocations(view), root.id, Side::current),
                            [](const EntryState& entry) { return !entry.has_drifted(); });
  return only_revoked +
         view.sql().number(
             "SELECT drifted + (SELECT count(*) FROM git_ref INDEXED BY git_ref_drifted "
             "CROSS JOIN repository ON id = repository WHERE target IS NOT baseline_target AND root = ?1) "
             "FROM root WHERE id = ?1",
             root.id);
}

std::uint64_t count_unattested(const View& view, RootId root) {
  return view.sql().number("SELECT unattested FROM root WHERE id = ?", root);
}

std::uint64_t count_mutable(const View& view, RootId root, const RelativePath& under) {
  if (under.is_top()) {
    return view.sql().number("SELECT mutable FROM root WHERE id = ?", root);
  }
  const auto itself = find_drifted(view, root, under);
  return (itself && itself->state.standing == Standing::transient ? 1 : 0) +
         count_differing(view, root, under, true);
}

std::uint64_t count_agreeing(const View& view, const Root& root, const RelativePath& under) {
  std::uint64_t items = count_agreeing_files(view, root.id, under);
  for (const StoredRepository& repository : load_repositories(view, root.id)) {
    // A ref's path is its name beneath its repository.
    if (const bool is_whole = under.contains(repository.path); is_whole || repository.path.contains(under)) {
      items += view.sql().number(
          "SELECT count(*) FROM git_ref "
          "WHERE repository = ?1 AND target = baseline_target AND (?2 OR name = ?3 OR instr(name, ?4) = 1)",
          repository.id, is_whole, Blob{under.relative_to(repository.path).bytes()},
          Blob{under.relative_to(repository.path).bytes() + "/"});
    }
  }
  return items;
}

bool has_lone_entry(const View& view, ContentId content, Side side) {
  return view.sql().has_row(
      "SELECT 1 FROM entry INDEXED BY entry_added_or_removed "
      "WHERE (content IS NULL) != (baseline_content IS NULL) AND coalesce(content, baseline_content) = ? "
      "AND (content IS NULL) = ?",
      content, side == Side::baseline);
}

LoneEntries load_lone_entries(const View& view, RootId root, ContentId content) {
  return {lone_entries_on(view, root, content, Side::baseline),
          lone_entries_on(view, root, content, Side::current)};
}

EntryState load_entry(const View& view, EntryId id) {
  Query row = view.sql().query(
      "SELECT baseline_mode, was.size, was.digests, mode, now.size, now.digests, corrupt, standing, path, "
      "name FROM entry JOIN directory ON directory.id = entry.directory LEFT JOIN content was "
      "ON was.id = baseline_content LEFT JOIN content now ON now.id = content WHERE entry.id = ?",
      id);
  row.next();
  return read_entry_state(row, read_entry_path(row, 8));
}

}  // namespace digestry::index
