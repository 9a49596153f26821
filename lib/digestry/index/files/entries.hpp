#pragma once

#include <functional>
#include <set>

#include "digestry/index/db/index.hpp"
#include "digestry/index/files/directories.hpp"
#include "digestry/index/roots/root.hpp"
#include "digestry/tree/change.hpp"
#include "digestry/tree/manifest.hpp"

// Reading the state and baseline of files. EntryWriter changes them.
namespace digestry::index {

enum class EntryId : std::int64_t {};

// What it means that a file is not in the baseline. Indexes store these numbers, so they never change.
enum class Standing : std::uint8_t {
  drift = 0,
  arriving = 1,  // It has yet to settle.
  transient = 2,
  waiting = 3,     // It has settled, and lacks evidence.
  unattested = 4,  // It has lacked that for too long, so it is drift until the evidence comes.
};

constexpr bool counts_as_drift(Standing standing) {
  return standing == Standing::drift || standing == Standing::unattested;
}

// What a scan needs to know of a name that was there last time.
struct KnownFile {
  std::string name;
  std::string stamp;  // Empty unless it may stand in for reading the file.
  Standing standing = Standing::drift;

  // Whether it has to settle before it can join the baseline.
  bool is_arrival(bool may_have_changed) const {
    return standing == Standing::arriving || (standing == Standing::waiting && may_have_changed);
  }
  // Whether a sweep that finds this stamp has nothing more to do for it.
  bool passes_by_stamp() const { return !stamp.empty() && !is_arrival(false); }
};

// In the order of their names.
void for_each_known_file(const View& view, DirectoryId directory,
                         const std::function<void(const KnownFile&)>& visit);

// A scan of a flat listing remembers the ids, because the names would not fit in memory.
struct KnownEntry {
  EntryId id{};
  std::optional<KnownFile> file;  // Nothing while the name is absent.
};

std::optional<KnownEntry> find_known_entry(const View& view, DirectoryId directory, std::string_view name);
// No entry that is added later has this id, or a lower one.
EntryId last_entry_id(const View& view);
// The files that are there now, at or beneath a path.
void for_each_present(const View& view, RootId root, const RelativePath& under,
                      const std::function<void(EntryId, RelativePath, std::string_view stamp)>& visit);

struct EntryState {
  RelativePath path;
  std::optional<Version> baseline;
  std::optional<Version> current;
  bool corrupt = false;
  Standing standing = Standing::drift;

  const std::optional<Version>& side(Side which) const {
    return which == Side::baseline ? baseline : current;
  }
  bool has_drifted() const;
  // Whether it is new, and may yet join the baseline by a policy.
  bool awaits_admission() const {
    return current && !baseline && standing != Standing::drift && standing != Standing::transient;
  }
};

Change change_of(const std::string& root, EntryState entry);

// Nothing if no file ever had this path.
std::optional<EntryState> find_entry(const View& view, RootId root, const RelativePath& path);
std::optional<EntryState> find_entry_by_keys(const View& view, RootId root, const RelativePath& path,
                                             const BlobPair& keys);

// From a row that starts with the baseline's mode, size and digests, the present ones, corrupt and standing.
EntryState read_entry_state(const Query& row, RelativePath path);

// The paths, present now, that lie beneath the directory `under`.
std::vector<RelativePath> load_paths_beneath(const View& view, RootId root, const RelativePath& under);

// The paths that have other hard links: all of them, or those of one inode.
std::vector<RelativePath> load_linked_paths(const View& view, RootId root,
                                            std::optional<std::uint64_t> inode);

// Visits a directory's own files and subdirectories, interleaved in git's order.
void list_directory(const View& view, const StoredDirectory& directory, Side side,
                    const std::function<void(Entry)>& on_entry,
                    const std::function<void(const StoredDirectory&)>& on_directory);

bool has_own_files(const View& view, DirectoryId directory);
// Whether there is a file at `path`, or anywhere beneath it.
bool has_entries(const View& view, RootId root, const RelativePath& path, Side side);

// All beneath the directory `under`, in path order, with paths as seen from there.
std::vector<Entry> load_entries(const View& view, RootId root, const RelativePath& under, Side side);

// The files of the baseline, at or beneath a path, whose last name is one of these.
std::vector<Entry> load_baseline_named(const View& view, RootId root, const RelativePath& under,
                                       const std::set<std::string_view>& names);

// A root that has ceased to track metadata keeps what it knew, so that doing so clears no drift.
void keep_metadata(const std::optional<Version>& known, Version& seen);
// The baseline with the metadata that was seen, if that is the first that it gets.
std::optional<Version> with_first_metadata(std::optional<Version> baseline, const Version& seen);

}  // namespace digestry::index
