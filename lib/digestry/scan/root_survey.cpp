#include <limits>

#include "digestry/scan/scanner.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/git/layout.hpp"
#include "digestry/tree/git_tree.hpp"

namespace digestry::scan {
namespace {

struct RepositorySearch {
  const index::Root& root;
  // It gives up once it has passed that many other files and no repository.
  std::size_t most_other_files = std::numeric_limits<std::size_t>::max();
  FoundRepositories found;
  std::size_t other_files = 0;

  void enter(const RelativePath& path) {
    const std::string place = (root.path / path).bytes();
    if (has_git_layout(place)) {
      found.paths.push_back(path);
      return;
    }
    try {
      const SharedDirectory directory = Directory::open(place);
      for (const auto& [name, seems_regular] : directory->listing()) {
        if (found.paths.empty() && other_files > most_other_files) {
          return;
        }
        const auto stamp = seems_regular ? std::nullopt : directory->stamp(name);
        const bool is_directory = stamp && stamp->mode.is_directory();
        if ((!stamp && !seems_regular) || root.settings.excludes.matches(path / name, is_directory)) {
          continue;
        }
        if (is_directory) {
          enter(path / name);
        } else {
          ++other_files;
        }
      }
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      if (error.failure() != Failure::absent) {
        found.problems.push_back({root.settings.name, path, index::ProblemKind::repository, error.what()});
      }
    }
  }
};

}  // namespace

index::RootKind guess_root_kind(const index::Root& root) {
  constexpr std::size_t most_files_before_a_repository = 1000;
  constexpr std::size_t files_per_repository = 4;
  if (root.path.is_remote()) {
    return index::RootKind::of_address(root.path.bytes());
  }
  if (has_work_tree_layout(root.path.bytes())) {
    return parse_name<index::RootKind>("work-tree", "kind");
  }
  RepositorySearch search{root, most_files_before_a_repository};
  search.enter({});
  std::vector<RelativePath>& bare = search.found.paths;
  std::erase_if(bare, [](const RelativePath& path) { return path.name() == git_directory_name; });
  const bool is_mostly_repositories =
      !bare.empty() && search.other_files <= files_per_repository * (bare.size() + 1);
  return parse_name<index::RootKind>(is_mostly_repositories ? "repositories" : "directory", "kind");
}

FoundRepositories find_repositories(const index::Root& root) {
  if (!root.settings.kind->has_bare_repositories || root.settings.kind->is_mirrored) {
    return {{RelativePath()}};
  }
  RepositorySearch search{root};
  search.enter({});
  return std::move(search.found);
}

}  // namespace digestry::scan
