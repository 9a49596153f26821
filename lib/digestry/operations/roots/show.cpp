#include <algorithm>

#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/files/trees.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/scan/root_filter.hpp"
#include "digestry/scan/scanner.hpp"
#include "digestry/tree/git/repository.hpp"
#include "digestry/tree/git_tree.hpp"
#include "digestry/tree/remote/remote_subject.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::operations {
namespace {

void require_stored(const Placement& at, const Algorithms& needed) {
  const Algorithms stored = at.root.settings.algorithms();
  for (const Algorithm algorithm : needed) {
    if (std::ranges::count(stored, algorithm) == 0) {
      throw Error(Failure::unsupported,
                  "the root '{0}' keeps no {1} digests; add them with 'digestry watch --alg {1}', "
                  "or read the bytes with 'digestry hash'",
                  at.root.settings.name, algorithm.name());
    }
  }
}

index::TreeSummary summarise(index::Index& index, const index::StoredDirectory& directory,
                             index::TreeEffort effort) {
  if (auto cached = index::cached_tree(index::Snapshot(index), directory.id, index::Side::current, effort)) {
    return std::move(*cached);
  }
  index::Transaction transaction(index, index::Durability::observation);
  index::TreeSummary summary = index::summarise_tree(transaction, directory, index::Side::current, effort);
  transaction.commit();
  return summary;
}

// The index keeps a nested repository's files, but what git makes of it depends on its HEAD.
Manifest load_manifest_with_gitlinks(index::Index& index, const Placement& at) {
  std::vector<Entry> entries =
      index::load_entries(index::Snapshot(index), at.root.id, at.path, index::Side::current);
  std::vector<Entry> gitlinks;
  for (const Entry& entry : entries) {
    const RelativePath git = entry.path.name() == "HEAD" ? entry.path.parent() : entry.path;
    const RelativePath holder = git.parent();
    if (git.name() == git_directory_name && !holder.is_top() && !holder.has_name(git_directory_name)) {
      if (auto gitlink = read_gitlink((at.root.path / at.path / holder).bytes())) {
        gitlinks.push_back({holder, std::move(*gitlink)});
      }
    }
  }
  entries.insert(entries.end(), gitlinks.begin(), gitlinks.end());
  return Manifest(std::move(entries));
}

void describe_tree(index::Index& index, const Placement& at, const Algorithms& wanted,
                   api::Description& description) {
  require_only_files(index::Snapshot(index), at);
  if (at.root.settings.kind->is_listed()) {
    require_paths(
        Manifest(index::load_entries(index::Snapshot(index), at.root.id, at.path, index::Side::current)));
  }
  description.kind = api::SubjectKind::tree;
  description.size = 0;
  if (const auto directory = index::find_directory(index::Snapshot(index), at.root.id, at.path)) {
    const bool merkle_only = wanted == Algorithms{algorithms::git_tree};
    const index::TreeSummary summary = summarise(
        index, *directory, merkle_only ? index::TreeEffort::git_tree_only : index::TreeEffort::all_digests);
    description.size = summary.size;
    description.digests = summary.digests.only(wanted);
  }
  Algorithms rest = wanted;
  std::erase_if(rest, [&](Algorithm algorithm) { return description.digests.has(algorithm); });
  if (!rest.empty()) {
    require_stored(at, per_file_algorithms(rest));
    description.digests.add(digest_tree(load_manifest_with_gitlinks(index, at), rest));
  }
}

void describe_file(const Placement& at, const Version& version, const Algorithms& wanted,
                   api::Description& description) {
  for (const Algorithm algorithm : wanted) {
    if (algorithm.scope() != Scope::file) {
      throw Error(Failure::usage, "{} is not a digest of a file", algorithm.name());
    }
  }
  require_stored(at, wanted);
  description.size = version.size;
  description.digests = version.digests.only(wanted);
}

}  // namespace

api::Description serve(const Context& context, const api::ShowRequest& request) {
  index::Index& index = context.index();
  const Placement at = place_printed(index, live_roots(index), request.place, Prefer::path);
  api::Description description{.name = request.place.shown(), .root = at.root.settings.name};
  at_place(description.name, [&] {
    const Duration wait = request.wait.value_or(default_wait::for_root);
    auto problems = freshen(context, {{at.root, Thoroughness::careful, wait, {at.path}}});
    std::erase_if(problems, [](const index::Problem& problem) {
      return problem.kind == index::ProblemKind::repository && !problem.path.is_top();
    });
    if (!problems.empty()) {
      throw Error(Failure::unreadable, "no digest can be given: {}: {}",
                  Placement{at.root, problems.front().path}.shown(), problems.front().cause);
    }
    for (const index::Problem& arriving : index::load_problems(index::Snapshot(index), at.root)) {
      if (arriving.touches(at.path)) {
        throw Error(Failure::unstable, "no digest can be given: '{}' {}", arriving.path.shown(),
                    arriving.cause);
      }
    }

    const auto entry = index::find_entry(index::Snapshot(index), at.root.id, at.path);
    const bool is_directory =
        scan::scanner_of(at.root).has_directory(index::Snapshot(index), at.root, at.path);
    const auto or_else = [&](const Algorithms& usual) {
      return request.algorithms.empty() ? usual : request.algorithms;
    };
    if (entry && entry->current) {
      describe_file(at, *entry->current, or_else(at.root.settings.algorithms()), description);
    } else if (scan::RootFilter(at.root, index.path()).hides(at.path, is_directory)) {
      throw Error(Failure::absent, "the root '{}' leaves it out", at.root.settings.name);
    } else if (is_directory) {
      describe_tree(index, at, or_else(algorithms::for_trees()), description);
    } else {
      throw Error(Failure::absent, "the root '{}' has no such file or directory", at.root.settings.name);
    }
  });
  description.recorded = !index::has_drifted(index::Snapshot(index), at.root.id, at.path);
  return description;
}

}  // namespace digestry::operations
