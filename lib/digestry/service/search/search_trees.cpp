#include <algorithm>

#include "digestry/index/entries.hpp"
#include "digestry/index/trees.hpp"
#include "digestry/service/search/inquiry.hpp"

namespace digestry {
namespace {

// Whether some of a tree could not be read, so that its stored digests are those of a part.
bool is_partial(const View& view, const Root& root, const StoredTree& tree) {
  return std::ranges::any_of(load_problems(view, root), [&](const Problem& problem) {
    if (problem.kind == ProblemKind::repository && !problem.path.is_top()) {
      return false;
    }
    if (tree.side == Side::current) {
      return problem.touches(tree.path);
    }
    return problem.kind != ProblemKind::arriving && tree.path.contains(problem.path) &&
           !has_entries(view, root.id, problem.path, Side::baseline);
  });
}

// The files that lie between bare repositories are no tree that anybody has.
bool has_trees(const Root& root) {
  return root.phase != Phase::retired && root.settings.kind != RootKind::repositories;
}

void collect_trees(const View& view, Inquiry& inquiry) {
  for (const DigestSet& reading : inquiry.sought().readings) {
    for (const StoredTree& tree : candidate_trees(view, reading, 2 * Inquiry::most_candidates)) {
      const Root* const root = inquiry.root(tree.root);
      const bool is_baseline = tree.side == Side::baseline;
      if (root != nullptr && has_trees(*root) && (!is_baseline || root->phase == Phase::watched) &&
          !is_partial(view, *root, tree)) {
        inquiry.offer(tree.digests, {Origin{HitSource::tree, root->settings.name, tree.path}, is_baseline,
                                     !is_baseline || load_drifted(view, root->id, tree.path).empty()});
      }
    }
  }
}

template <typename Visit>
void for_each_top(const View& view, const Inquiry& inquiry, Visit visit) {
  for (const Root& root : inquiry.roots()) {
    if (const auto top = has_trees(root) ? find_directory(view, root.id, {}) : std::nullopt) {
      visit(*top, Side::baseline);
      if (!inquiry.wants_only_recorded()) {
        visit(*top, Side::current);
      }
    }
  }
}

}  // namespace

// Searches in the very view in which the cache is whole, or a change could empty it in between.
void search_trees(Index& index, Inquiry& inquiry) {
  {
    const Snapshot view(index);
    bool is_whole = true;
    for_each_top(view, inquiry, [&](const StoredDirectory& top, Side side) {
      is_whole = is_whole && cached_tree(view, top.id, side, TreeEffort::all_digests);
    });
    if (is_whole) {
      collect_trees(view, inquiry);
      return;
    }
  }
  Transaction transaction(index, Durability::observation);
  for_each_top(transaction, inquiry, [&](const StoredDirectory& top, Side side) {
    summarise_tree(transaction, top, side, TreeEffort::all_digests);
  });
  collect_trees(transaction, inquiry);
  transaction.commit();
}

}  // namespace digestry
