#include "digestry/tree/git/checkout/local_changes.hpp"

#include <algorithm>
#include <set>

#include "digestry/tree/disk/directory_source.hpp"
#include "digestry/tree/git/checkout/checkout.hpp"
#include "digestry/tree/git/libgit2.hpp"

namespace digestry::inline tree {
namespace {

// These include the files that were added since HEAD. libgit2 cannot read a split, sparse or SHA-256 index,
// and then such files count as untracked.
std::vector<RelativePath> staged_files(const Repository& repository) {
  const Libgit2& git = libgit2();
  GitHandle<git_index, &Libgit2::git_index_free> staged;
  std::vector<RelativePath> paths;
  if (repository.format() != ObjectFormat::sha1 ||
      git.git_index_open(Out(staged), (repository.directories().own + "index").c_str()) < 0) {
    return paths;
  }
  for (std::size_t i = 0; i < git.git_index_entrycount(staged.get()); ++i) {
    if (const git_index_entry* const entry = git.git_index_get_byindex(staged.get(), i);
        entry->mode != GIT_FILEMODE_COMMIT) {
      paths.emplace_back(entry->path);
    }
  }
  return paths;
}

}  // namespace

std::vector<RelativePath> find_local_changes(const std::string& directory, Progress& progress) {
  Checkout checkout(directory);
  std::set<RelativePath> tracked;
  std::ranges::move(checkout.tracked_paths(), std::inserter(tracked, tracked.end()));
  std::ranges::move(staged_files(checkout.repository()), std::inserter(tracked, tracked.end()));
  std::set<RelativePath> folders;
  for (const RelativePath& path : tracked) {
    for (RelativePath folder = path.parent(); folders.insert(folder).second;) {
      folder = folder.parent();
    }
  }
  const auto is_untracked = [&](const RelativePath& path, bool is_directory) {
    return !(is_directory ? folders : tracked).contains(path);
  };
  const Algorithms wanted{algorithms::sha256, algorithms::git_blob.in_format(checkout.repository().format())};
  const Manifest files =
      read_directory_tree(directory, {.leave_out = is_untracked}, {wanted}, progress).manifest;
  std::vector<RelativePath> changed;
  std::ranges::copy_if(tracked, std::back_inserter(changed), [&](const RelativePath& path) {
    const Entry* const file = files.find(path);
    return !checkout.could_have_written(path, file != nullptr ? std::optional(file->version) : std::nullopt);
  });
  return changed;
}

}  // namespace digestry::inline tree
