#include <algorithm>
#include <set>

#include "digestry/base/limits.hpp"
#include "digestry/index/entries.hpp"
#include "digestry/index/entry_writer.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/operations/drifted.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/placement.hpp"
#include "digestry/operations/review.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::operations {
namespace {

// A path may be given as `drift` prints it, from the root, or as the shell completes it.
RelativePath path_in_root(const index::View& view, const index::Root& root, const api::Place& place) {
  const bool can_be_relative = !place.name.empty() && !place.name.starts_with('/') &&
                               std::ranges::count(split(place.name, '/'), "..") == 0;
  const auto from_shell = place.path ? root.path.path_to(*place.path) : std::nullopt;
  if (can_be_relative) {
    // "." in a subdirectory means that subdirectory, never the whole root.
    const RelativePath from_root(place.name);
    if (is_known(view, {root, from_root}) &&
        !(from_shell && (from_root.is_top() || place.name.starts_with("./")))) {
      return from_root;
    }
  }
  if (!from_shell || !is_known(view, {root, *from_shell})) {
    throw Error(Failure::absent, "{}: the root '{}' has never had this path", place.shown(),
                root.settings.name);
  }
  return *from_shell;
}

// The paths that are to be accepted. There may be tens of thousands.
class ChosenPaths {
 public:
  void add(const RelativePath& path) {
    m_chosen.insert(path);
    for (RelativePath above = path; m_on_the_way.insert(above).second;) {
      above = above.parent();
    }
  }

  bool touches(const RelativePath& path) const { return m_on_the_way.contains(path) || holds(path); }

  // A file that has become a directory, or the reverse, has to be accepted as a whole.
  bool has(const Change& change) const {
    return holds(change.repository.value_or(RelativePath()) / change.path) ||
           m_on_the_way.contains(change.path) || (change.old_path && touches(*change.old_path));
  }

 private:
  bool holds(const RelativePath& path) const {
    return m_chosen.contains(path) || (!path.is_top() && holds(path.parent()));
  }

  std::set<RelativePath> m_chosen;
  std::set<RelativePath> m_on_the_way;  // Those, and the directories above them.
};

// Removals first, since a file may have become a directory or the reverse.
void store_acceptance(index::Transaction& transaction, const index::Root& root,
                      const std::vector<Change>& changes, const index::Decision& decision) {
  index::Journal journal(transaction);
  index::EntryWriter writer(journal, root);
  for (const Change& change : changes) {
    if (!change.repository && (change.old_path || !change.to)) {
      writer.accept(change.old_path.value_or(change.path), std::nullopt, decision);
    }
  }
  for (const Change& change : changes) {
    if (change.repository || !change.to) {
      continue;
    }
    if ((change.old_path || !change.from) && writer.baseline_occupies(change.path)) {
      throw Error(Failure::conflict,
                  "nothing was accepted: {} takes the place of something in the baseline, whose removal has "
                  "to be accepted with it",
                  change.path.bytes());
    }
    writer.accept(change.path, change.to, decision);
  }
  index::accept_ref_changes(journal, root.id, changes, decision);
  writer.finish();
}

}  // namespace

api::AcceptAnswer serve(const Context& context, const api::AcceptRequest& request) {
  if (request.reason.size() > limits::reason_bytes || !is_utf8(request.reason)) {
    throw Error(Failure::limit, "the reason must be UTF-8 text of at most {} bytes", limits::reason_bytes);
  }
  const Placement at = place_operand(live_roots(context.index()), request.place, Prefer::name);
  std::vector<index::Problem> problems =
      freshen(context, {{at.root, Thoroughness::careful, default_wait::for_root}});
  if (const auto behind = std::ranges::find(problems, index::ProblemKind::behind, &index::Problem::kind);
      behind != problems.end()) {
    throw Error(Failure::unavailable, "nothing was accepted: {}: {}", behind->root, behind->cause);
  }

  const std::size_t failing = check_self_descriptions(context, at.root, {}).changes.size();
  index::Transaction transaction(context.index(), index::Durability::decision);
  ChosenPaths paths;
  for (const api::Place& place : request.paths) {
    paths.add(path_in_root(transaction, at.root, place));
  }
  if (request.paths.empty()) {
    require_known(transaction, at);
    paths.add(at.path);
  }
  std::erase_if(problems, [&](const index::Problem& problem) { return !paths.touches(problem.path); });

  const auto is_out_of_scope = [&](const Change& change) {
    return !paths.has(change) || std::ranges::any_of(problems, [&](const index::Problem& problem) {
      return concerns(change, problem.path);
    });
  };
  api::AcceptAnswer answer{.root = at.root.settings.name,
                           .problems = problems,
                           .is_dry_run = request.is_dry_run,
                           .failing = failing};
  answer.changes =
      request.review ? reviewed_changes(*request.review, at.root) : load_changes(transaction, at.root);
  std::erase_if(answer.changes, is_out_of_scope);
  answer.filtered = request.filter.apply(answer.changes);
  if (request.review) {
    answer.stale = keep_those_as_reviewed(transaction, at.root, answer.changes);
  }
  store_acceptance(transaction, at.root, answer.changes, {context.caller.name, request.reason});
  answer.remaining = index::count_drifted(transaction, at.root);
  if (!request.is_dry_run) {
    transaction.commit();
  }
  return answer;
}

}  // namespace digestry::operations
