#include <algorithm>
#include <filesystem>

#include "digestry/base/strings.hpp"
#include "digestry/tree/git/checkout/lfs.hpp"
#include "digestry/tree/git/objects/parallel.hpp"
#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::inline tree {
namespace {

constexpr std::size_t commits_per_run = 2048;

// The tree of each new commit, and nothing for one that is known.
using SeenCommits = std::unordered_map<ObjectId, std::optional<ObjectId>, ObjectId::Hash>;

std::vector<Commit> list_new_commits(Repository& repository, std::span<const ObjectId> tips,
                                     const std::function<bool(const ObjectId&)>& is_known, SeenCommits& seen,
                                     Progress& progress) {
  struct Visit {
    Commit commit;
    std::size_t parents_done = 0;
  };
  const std::set<ObjectId> shallow = repository.shallow_commits();
  std::vector<Visit> stack;
  const auto approach = [&](ObjectId id) {
    if (const auto [entry, is_new] = seen.try_emplace(id); is_new && !is_known(id)) {
      progress.throw_if_cancelled();
      Commit commit = repository.read_commit(id);
      commit.parents.resize(shallow.contains(id) ? 0 : commit.parents.size());
      entry->second = commit.tree;
      stack.push_back({std::move(commit)});
    }
  };
  std::vector<Commit> commits;
  for (const ObjectId& tip : tips) {
    approach(tip);
    while (!stack.empty()) {
      if (Visit& top = stack.back(); top.parents_done < top.commit.parents.size()) {
        approach(top.commit.parents[top.parents_done++]);
      } else {
        commits.push_back(std::move(top.commit));
        stack.pop_back();
      }
    }
  }
  return commits;
}

// Looking for pointers means opening every blob, so it is done only where there is a sign of them.
bool uses_lfs(Repository& repository, std::span<const ObjectId> tips, const SeenCommits& seen) {
  const auto asks_for_lfs = [&](const ObjectId& tip) {
    const std::optional<ObjectId>& tree = seen.at(tip);
    const auto file = tree && !repository.has_not_fetched(*tree)
                          ? find_item(repository, *tree, RelativePath(".gitattributes"))
                          : std::nullopt;
    return file && file->mode.is_file() && !repository.has_not_fetched(file->id) &&
           repository.read_blob(file->id).find("filter=lfs") != std::string::npos;
  };
  std::error_code ignored;
  return std::filesystem::exists(repository.directories().common + "lfs", ignored) ||
         std::ranges::any_of(tips, asks_for_lfs);
}

std::optional<std::string> pointee_of_blob(Repository& repository, const ObjectId& blob) {
  return !repository.has_not_fetched(blob) && repository.size_of(blob) <= largest_lfs_pointer
             ? lfs_pointee(repository.read_blob(blob))
             : std::nullopt;
}

NewCommit find_arrivals(Repository& repository, Commit commit, const SeenCommits& seen, bool with_lfs) {
  const auto parent_trees = each_converted(commit.parents, [&](const ObjectId& parent) {
    const std::optional<ObjectId>& tree = seen.at(parent);
    return tree ? *tree : repository.read_commit(parent).tree;
  });
  NewCommit found{std::move(commit)};
  const auto note = [&](const RelativePath& path, const TreeItem& item) {
    if (!item.mode.is_file()) {
      return;
    }
    found.arrivals.push_back({std::string(item.id.bytes()), path});
    if (const auto pointee = with_lfs ? pointee_of_blob(repository, item.id) : std::nullopt) {
      found.arrivals.push_back({lfs_arrival_key(*pointee, item.id.format()), path});
    }
  };
  visit_novel_items(repository, found.commit.tree, parent_trees, note, Unfetched::is_empty);
  return found;
}

}  // namespace

std::string lfs_arrival_key(std::string_view sha256, ObjectFormat format) {
  return std::string(format == ObjectFormat::sha1 ? "" : "lfs").append(sha256);
}

bool has_arrival(Repository& repository, const ObjectId& tree, const Arrival& arrival) {
  const auto item =
      repository.has_not_fetched(tree) ? std::nullopt : find_item(repository, tree, arrival.path);
  if (!item || !item->mode.is_file()) {
    return false;
  }
  if (arrival.key.size() == id_size(repository.format())) {
    return item->id.bytes() == arrival.key;
  }
  const auto pointee = repository.size_of(item->id) <= largest_lfs_pointer
                           ? lfs_pointee(repository.read_blob(item->id))
                           : std::nullopt;
  return pointee && lfs_arrival_key(*pointee, repository.format()) == arrival.key;
}

void walk_new_history(Repository& repository, std::span<const ObjectId> tips,
                      const std::function<bool(const ObjectId&)>& is_known,
                      const std::function<void(std::vector<NewCommit>)>& take, Progress& progress) {
  SeenCommits seen;
  std::vector<Commit> commits = list_new_commits(repository, tips, is_known, seen, progress);
  if (commits.empty()) {
    return;
  }
  const bool with_lfs = uses_lfs(repository, tips, seen);
  const auto examine = [&](Repository& own, std::size_t begin, std::size_t end) {
    std::vector<NewCommit> run;
    for (Commit& commit : std::span(commits).subspan(begin, end - begin)) {
      progress.throw_if_cancelled();
      run.push_back(find_arrivals(own, std::move(commit), seen, with_lfs));
    }
    return run;
  };
  for_each_run(repository, commits.size(), commits_per_run, examine, take);
}

}  // namespace digestry::inline tree
