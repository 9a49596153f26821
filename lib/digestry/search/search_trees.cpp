#include <algorithm>

#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/files/trees.hpp"
#include "digestry/search/content_search.hpp"

namespace digestry::search {
namespace {

// Whether some of a tree could not be read, so that its stored digests are those of a part.
bool is_partial(const index::View& view, const index::Root& root, const index::StoredTree& tree) {
  return std::ranges::any_of(index::load_problems(view, root), [&](const index::Problem& problem) {
    if (problem.kind == index::ProblemKind::repository && !problem.path.is_top()) {
      return false;
    }
    if (tree.side == index::Side::current) {
      return problem.touches(tree.path);
    }
    return problem.is_fault() && tree.path.contains(problem.path) &&
           !index::has_entries(view, root.id, problem.path, index::Side::baseline);
  });
}

// The files that lie between bare repositories are no tree that anybody has.
bool has_trees(const index::Root& root) {
  return root.phase != index::Phase::retired && !root.settings.kind->has_bare_repositories;
}

void collect_trees(const index::View& view, ContentSearch& search) {
  for (const DigestSet& reading : search.sought().readings) {
    for (const index::StoredTree& tree :
         index::candidate_trees(view, reading, 2 * ContentSearch::most_candidates)) {
      const index::Root* const root = search.root(tree.root);
      const bool is_baseline = tree.side == index::Side::baseline;
      if (root != nullptr && has_trees(*root) && (!is_baseline || root->phase == index::Phase::watched) &&
          !is_partial(view, *root, tree)) {
        search.offer(tree.digests,
                     {api::Origin{api::HitSource::tree, root->settings.name, tree.path}, is_baseline,
                      !is_baseline || !index::has_drifted(view, root->id, tree.path)});
      }
    }
  }
}

void for_each_top(const index::View& view, const ContentSearch& search, const auto& visit) {
  for (const index::Root& root : search.roots()) {
    if (const auto top = has_trees(root) ? index::find_directory(view, root.id, {}) : std::nullopt) {
      visit(*top, index::Side::baseline);
      if (!search.wants_only_recorded()) {
        visit(*top, index::Side::current);
      }
    }
  }
}

}  // namespace

// Searches in the very view in which the cache is whole, or a change could empty it in between.
void search_trees(index::Index& index, ContentSearch& search) {
  {
    const index::Snapshot view(index);
    bool is_whole = true;
    for_each_top(view, search, [&](const index::StoredDirectory& top, index::Side side) {
      is_whole = is_whole && index::cached_tree(view, top.id, side, index::TreeEffort::all_digests);
    });
    if (is_whole) {
      collect_trees(view, search);
      return;
    }
  }
  index::Transaction transaction(index, index::Durability::observation);
  for_each_top(transaction, search, [&](const index::StoredDirectory& top, index::Side side) {
    index::summarise_tree(transaction, top, side, index::TreeEffort::all_digests);
  });
  collect_trees(transaction, search);
  transaction.commit();
}

}  // namespace digestry::search
