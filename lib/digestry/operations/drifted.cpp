#include "digestry/operations/drifted.hpp"

#include <algorithm>

#include "digestry/index/documents.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/history.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::operations {

Change change_of(const std::string& root, index::EntryState entry) {
  const ChangeKind kind = classify(entry.baseline, entry.current).value_or(ChangeKind::modified);
  return {.root = root,
          .path = std::move(entry.path),
          .kind = entry.corrupt && kind == ChangeKind::modified ? ChangeKind::corrupt : kind,
          .from = std::move(entry.baseline),
          .to = std::move(entry.current)};
}

void settle_changes(index::RootKind kind, const std::vector<index::Problem>& problems,
                    std::vector<Change>& changes) {
  // What cannot be looked at is not known to be gone.
  std::erase_if(changes, [&](const Change& change) {
    return !change.to && std::ranges::any_of(problems, [&](const index::Problem& problem) {
      return problem.kind != index::ProblemKind::arriving && problem.path.contains(change.path);
    });
  });
  index::name_changes(kind, changes);
}

std::vector<Change> load_changes(const index::View& view, const index::Root& root) {
  std::vector<Change> changes;
  for (index::EntryState& entry : index::load_drifted(view, root.id, {})) {
    Change& change = changes.emplace_back(change_of(root.settings.name, std::move(entry)));
    change.seen = index::last_observed(view, root.id, change.path);
    if (const auto recorded =
            change.from ? index::load_last_baseline(view, root.id, change.path) : std::nullopt) {
      change.baseline_since = recorded->since;
    }
    if (change.kind == ChangeKind::modified || change.kind == ChangeKind::corrupt) {
      index::explain_document_change(view, change);
    }
  }
  settle_changes(root.settings.kind, index::load_problems(view, root), changes);
  std::ranges::move(index::load_ref_changes(view, root), std::back_inserter(changes));
  return changes;
}

bool concerns(const Change& change, const RelativePath& path) {
  return path.contains(change.repository.value_or(RelativePath()) / change.path) ||
         (change.old_path && path.contains(*change.old_path));
}

}  // namespace digestry::operations
