#include "digestry/operations/drift/review.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "digestry/index/files/entries.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::operations {
namespace {

bool says_what_it_leads_to(const Change& change) {
  if (change.kind == ChangeKind::removed || change.kind == ChangeKind::ref_deleted) {
    return change.from && !change.to;
  }
  return change.to &&
         (change.repository ? !change.to->digests.empty() : change.to->digests.has(algorithms::sha256)) &&
         (change.kind == ChangeKind::moved) == (change.old_path && change.from);
}

// A ref's versions are ids, of which each must be equal.
bool is_same_side(const Change& change, const std::optional<Version>& reviewed,
                  const std::optional<Version>& now) {
  return change.repository && reviewed && now ? reviewed->digests == now->digests : !classify(reviewed, now);
}

bool is_accepted_already(const index::View& view, const index::Root& root, const Change& change) {
  if (change.repository) {
    return std::ranges::any_of(
        index::load_repositories(view, root.id), [&](const index::StoredRepository& repository) {
          const auto target = repository.path == *change.repository
                                  ? index::load_refs(view, repository.id)[change.path.bytes()].current
                                  : std::nullopt;
          return repository.path == *change.repository &&
                 (target ? change.to && target->digests() == change.to->digests : !change.to);
        });
  }
  const auto entry = index::find_entry(view, root.id, change.path);
  return !classify(change.to, entry ? entry->current : std::nullopt);
}

}  // namespace

std::vector<Change> reviewed_changes(const api::Review& review, const index::Root& root) {
  if (std::ranges::none_of(review.roots, [&](const api::Place& one) {
        return one.name == root.settings.name && one.path == root.path;
      })) {
    throw Error(Failure::usage, "nothing was accepted: the reviewed file is not about {} at {}{}",
                root.settings.name, root.path.bytes(),
                review.roots.empty()
                    ? ""
                    : fmt::format(", but about {} at {}", review.roots.front().name,
                                  review.roots.front().path.value_or(AbsolutePath()).bytes()));
  }
  std::vector<Change> changes;
  for (const Change& change : review.changes) {
    if (!says_what_it_leads_to(change) || !change.host.empty() ||
        std::ranges::count(review.roots, change.root, &api::Place::name) == 0) {
      throw Error(
          Failure::malformed,
          "nothing was accepted: the reviewed change of '{}' is not as 'drift --json' writes it on this host",
          change.path.bytes());
    }
    if (change.root == root.settings.name && !change.reverted) {
      changes.push_back(change);
    }
  }
  return changes;
}

std::vector<Change> keep_those_as_reviewed(const index::View& view, const index::Root& root,
                                           std::vector<Change>& reviewed) {
  // By each path on its own, since what pairs up as a move depends on the other changes.
  std::vector<Change> present = load_changes(view, root, {});
  split_moves(present);
  split_moves(reviewed);
  std::map<std::pair<std::optional<RelativePath>, RelativePath>, Change> by_path;
  for (Change& change : present) {
    by_path.emplace(std::pair(change.repository, change.path), change);
  }
  std::vector<Change> stale;
  for (Change& change : std::exchange(reviewed, {})) {
    const auto now = by_path.find({change.repository, change.path});
    if (now == by_path.end()) {
      if (!is_accepted_already(view, root, change)) {
        stale.push_back(std::move(change));
      }
    } else if (is_same_side(change, change.to, now->second.to) &&
               (change.described_by || is_same_side(change, change.from, now->second.from))) {
      reviewed.push_back(now->second);
    } else {
      stale.push_back(std::move(change));
    }
  }
  index::name_changes(root.settings.kind, reviewed);
  return stale;
}

}  // namespace digestry::operations
