#include "digestry/scan/new_repository.hpp"

#include <algorithm>
#include <array>

#include "digestry/base/strings.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::scan {
namespace {

// What git, git-lfs, gitweb and gitolite keep at the top of a repository.
constexpr auto repository_names = std::to_array<std::string_view>(
    {"FETCH_HEAD", "HEAD",        "ORIG_HEAD", "branches", "cloneurl",
     "config",     "description", "gc",        "gitweb",   "git-daemon-export-ok",
     "gl-conf",    "hooks",       "info",      "lfs",      "logs",
     "objects",    "packed-refs", "refs",      "reftable", "shallow",
     "worktrees"});

// Also on its way there, as git's "HEAD.lock" or rsync's ".HEAD.a1B2c3".
bool is_repository_name(std::string_view name) {
  const bool is_temporary = consume(name, ".") || name.ends_with(".lock") || name.starts_with("gc.");
  return std::ranges::count(repository_names, is_temporary ? name.substr(0, name.rfind('.')) : name) > 0;
}

bool has_changed_after(const Folder& parent, const std::string& name, Timestamp time, std::size_t depth) {
  const std::optional<FileStamp> stamp = parent.stamp_of(name);
  if (!stamp || stamp->changed > time) {
    return true;
  }
  if (!stamp->mode.is_directory() || depth == limits::directory_depth) {
    return false;
  }
  const SharedFolder folder = parent.open(name);
  return std::ranges::any_of(folder->names(), [&](const std::string& child) {
    return has_changed_after(*folder, child, time, depth + 1);
  });
}

std::optional<FileStamp> stamp_in(const AbsolutePath& repository, const std::string& name) {
  return if_input_allows([&] { return FileStamp::following(repository.bytes() + "/" + name); });
}

}  // namespace

bool may_become_repository(std::string_view name, const std::vector<std::string>& names) {
  const auto own = static_cast<std::size_t>(std::ranges::count_if(names, is_repository_name));
  return own >= 2 || (own == 1 && (names.size() == 1 || name.ends_with(".git")));
}

bool has_changed_within(Duration time, const Storage& storage, const index::Root& root,
                        const RelativePath& path) {
  try {
    return has_changed_after(*open_parent(storage, root.path, path), std::string(path.name()), now() - time,
                             path.depth());
  } catch (const Error& error) {
    error.rethrow_if_cancelled();
    return error.failure() == Failure::absent;
  }
}

bool has_packed_refs(const AbsolutePath& repository) {
  return stamp_in(repository, "packed-refs").has_value();
}

bool lacks_ref_directories(const AbsolutePath& repository) {
  return !stamp_in(repository, "refs/heads") || !stamp_in(repository, "refs/tags");
}

bool is_copied_ref(const AbsolutePath& repository, const std::string& name, Timestamp watched_at) {
  const auto head = stamp_in(repository, "HEAD");
  const auto ref = stamp_in(repository, name);
  return head && ref && head->changed > std::max(watched_at, now() - longest_pending) &&
         head->modified < head->changed && ref->modified < head->changed;
}

}  // namespace digestry::scan
