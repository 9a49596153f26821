#include <algorithm>

#include "digestry/operations/freshness.hpp"
#include "digestry/operations/match/match.hpp"
#include "digestry/search/nearest.hpp"
#include "digestry/search/tree_comparison.hpp"
#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::operations {
namespace {

bool has_directory(const index::View& view, const api::Hit& commit, const RelativePath& directory) {
  Repository repository(search::repository_path(view, commit).bytes());
  const auto item = find_item(repository, repository.read_commit(*commit.commit).tree, directory);
  return item && item->mode.is_directory();
}

// A mirror may have the tag unsigned, where its upstream has it signed.
void add_same_commit_elsewhere(const std::vector<api::Hit>& commits, std::vector<api::Hit>& hits) {
  const api::Hit first = hits.front();
  for (api::Hit other : commits) {
    if (other.commit == first.commit && (other.root != first.root || other.repository != first.repository)) {
      other.subdirectory = first.subdirectory;
      other.as = first.as;
      other.matched = first.matched;
      hits.push_back(std::move(other));
    }
  }
}

// Each commit as a whole and in the directories that the files may be, or in the one that the user names.
std::vector<api::Hit> trees_in(const index::View& view, const std::vector<api::Hit>& commits,
                               const api::ReleaseTerms& terms, const Manifest& files) {
  std::vector<RelativePath> directories{terms.ref_directory().value_or(RelativePath())};
  if (!terms.ref_directory()) {
    std::ranges::move(search::likely_subdirectories(view, files), std::back_inserter(directories));
  }
  std::vector<api::Hit> trees;
  for (api::Hit commit : commits) {
    for (const RelativePath& directory : directories) {
      if (directory.is_top() || has_directory(view, commit, directory)) {
        commit.subdirectory = directory;
        trees.push_back(commit);
      }
    }
  }
  if (trees.empty()) {
    throw Error(Failure::absent, "'{}': the ref has no such directory", *terms.ref);
  }
  return trees;
}

std::vector<search::History> repositories_in(const index::View& view, const std::vector<index::Root>& roots,
                                             const std::optional<Placement>& only) {
  std::vector<search::History> repositories;
  for (const index::Root& root : roots) {
    for (index::StoredRepository& stored : index::load_repositories(view, root.id)) {
      if (!only || only->path.contains(stored.path)) {
        repositories.emplace_back(view, root, std::move(stored));
      }
    }
  }
  if (only && repositories.empty()) {
    throw Error(Failure::absent, "--repository: {} is not a watched repository", only->shown());
  }
  return repositories;
}

// A commit that was named by its id has no ref that could drift.
bool has_drifted(std::span<const search::History> repositories, const api::Hit& commit) {
  return std::ranges::any_of(repositories, [&](const search::History& history) {
    const auto ref = history.refs().find(commit.ref);
    return history.root().settings.name == commit.root && history.stored().path == commit.repository &&
           ref != history.refs().end() && ref->second.current != ref->second.baseline;
  });
}

// A file is in no commit's tree, so signed evidence has to say that it was built from that commit.
Finding match_file_to_ref(const Match& match, const index::View& view,
                          std::span<const search::History> repositories, const std::vector<api::Hit>& commits,
                          const std::vector<index::Problem>& problems) {
  // A mirror may still have the ref where it was, and must not cover for the repository in which it moved.
  for (const api::Hit& commit : commits) {
    if (has_drifted(repositories, commit) && match_built_from(match, view, {&commit, 1}).is_yes()) {
      Finding moved(match.request);
      moved.besides.count(Outcome::differs);
      moved.reasons.push_back(
          fmt::format("It was built from the commit that {} named in {}, but that ref has drifted; 'digestry "
                      "drift' says how.",
                      commit.ref, commit.root));
      return moved;
    }
  }
  Finding finding = match_built_from(match, view, commits);
  if (finding.is_no()) {
    for (const api::Hit& commit : commits) {
      finding.reasons.push_back(fmt::format(
          "In {}, {} stands for the commit {}{}.", commit.root, match.request.terms.ref_name(),
          commit.commit->hex(), has_drifted(repositories, commit) ? ", and has drifted from it" : ""));
    }
  }
  // A ref that could not be read afresh may have drifted, and a branch may have gone on.
  const api::Hit& named = finding.hits.empty() ? commits.front() : finding.hits.back();
  std::ranges::copy_if(problems, std::back_inserter(finding.problems), [&](const index::Problem& problem) {
    const RelativePath repository = named.repository.value_or(RelativePath());
    return problem.root == named.root &&
           (problem.path.contains(repository) || repository.contains(problem.path));
  });
  finding.is_inconclusive =
      !finding.problems.empty() && (finding.is_yes() || !named.ref.starts_with(index::tags_prefix));
  return finding;
}

}  // namespace

Finding match_ref(const Match& match) {
  const api::ReleaseTerms& terms = match.request.terms;
  std::vector<index::Root> roots = live_roots(match.context.index());
  std::optional<Placement> only;
  if (terms.repository) {
    only = at_place("--repository", [&] {
      return place_printed(match.context.index(), roots, *terms.repository, Prefer::name);
    });
    roots = {only->root};
  }
  const std::vector<index::Problem> problems =
      freshen(match.context, history_scopes(roots, match.request.wait.value_or(default_wait::for_root)));
  const index::Snapshot view(match.context.index());
  std::vector<search::History> repositories = repositories_in(view, roots, only);
  const std::vector<api::Hit> commits = search::resolve_ref(view, repositories, terms.ref_name());
  if (commits.empty()) {
    throw Error(Failure::absent, "{} accepted ref '{}'{}",
                only ? only->shown() + " has no" : "no watched repository has an", terms.ref_name(),
                search::suggest_tag(repositories, terms.ref_name()));
  }

  if (!is_about_tree(match.request)) {
    return match_file_to_ref(match, view, repositories, commits, problems);
  }

  // The tags are known already, so the caller can check them before the files are compared, and not after.
  if (const auto& demand = match.request.signed_tag; demand && demand->checks.empty()) {
    Finding unchecked(match.request);
    for (const api::Hit& commit : commits) {
      std::ranges::move(tags_for(view, commit, demand->revision, unchecked.reasons),
                        std::back_inserter(unchecked.wanted_tags));
    }
    if (!unchecked.wanted_tags.empty()) {
      unchecked.reasons = {"The signatures of the tags have not been checked yet."};
      return unchecked;
    }
  }

  Finding finding = compare_file_by_file(match, view, forms_of(match.request),
                                         [&](const Manifest& files, const search::Clues& /*clues*/) {
                                           return trees_in(view, commits, terms, files);
                                         });
  if (match.request.signed_tag && finding.is_yes()) {
    add_same_commit_elsewhere(commits, finding.hits);
  }
  std::ranges::copy_if(problems, std::back_inserter(finding.problems), [&](const index::Problem& problem) {
    return !finding.nearest || finding.nearest->root == problem.root;
  });
  // A branch that could not be read afresh may have gone on.
  const bool is_tag = finding.nearest &&
                      (finding.nearest->ref.empty() ? search::is_tagged(*finding.nearest)
                                                    : finding.nearest->ref.starts_with(index::tags_prefix));
  finding.is_inconclusive |= !finding.problems.empty() && !is_tag;
  return finding;
}

}  // namespace digestry::operations
