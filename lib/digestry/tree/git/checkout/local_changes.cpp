#include "digestry/tree/git/checkout/local_changes.hpp"

#include <algorithm>
#include <filesystem>
#include <set>

#include "digestry/tree/disk/directory_source.hpp"
#include "digestry/tree/git/checkout/checkout.hpp"
#include "digestry/tree/git/checkout/git_index.hpp"
#include "digestry/tree/git/layout.hpp"

namespace digestry::inline tree {
namespace {

// These include the files that were added since HEAD, and those that a submodule has gained since the commit
// that HEAD pins.
void add_staged_files(const Repository& repository, const RelativePath& folder,
                      std::set<RelativePath>& files) {
  for (const StagedEntry& entry : read_git_index(repository)) {
    if (entry.name.ends_with('/')) {
      continue;
    }
    const RelativePath path(entry.name);
    if (!entry.is_submodule) {
      files.insert(folder / path);
    } else if (const std::string inner = repository.directory() + "/" + path.bytes();
               has_work_tree_layout(inner) && !std::filesystem::is_symlink(inner)) {
      add_staged_files(Repository(inner), folder / path, files);
    }
  }
}

}  // namespace

std::vector<RelativePath> find_local_changes(const std::string& directory, Progress& progress) {
  Checkout checkout(directory);
  std::set<RelativePath> tracked;
  std::ranges::move(checkout.tracked_paths(), std::inserter(tracked, tracked.end()));
  add_staged_files(checkout.repository(), RelativePath(), tracked);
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
