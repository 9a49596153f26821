#include "digestry/service/cases/drifted.hpp"

#include <algorithm>

#include "digestry/index/documents.hpp"
#include "digestry/index/entries.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/history.hpp"
#include "digestry/index/problems.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry {

std::vector<Change> load_changes(const View& view, const Root& root) {
  std::vector<Change> changes;
  for (EntryState& entry : load_drifted(view, root.id, {})) {
    const ChangeKind kind = classify(entry.baseline, entry.current).value_or(ChangeKind::modified);
    changes.push_back({.root = root.settings.name,
                       .path = entry.path,
                       .kind = entry.corrupt && kind == ChangeKind::modified ? ChangeKind::corrupt : kind,
                       .from = std::move(entry.baseline),
                       .to = std::move(entry.current),
                       .seen = last_observed(view, root.id, entry.path)});
    if (kind == ChangeKind::modified) {
      explain_document_change(view, changes.back());
    }
  }
  // What cannot be looked at is not known to be gone.
  const std::vector<Problem> problems = load_problems(view, root);
  std::erase_if(changes, [&](const Change& change) {
    return !change.to && std::ranges::any_of(problems, [&](const Problem& problem) {
      return problem.kind != ProblemKind::arriving && problem.path.contains(change.path);
    });
  });
  pair_moves(changes);
  std::ranges::move(load_ref_changes(view, root), std::back_inserter(changes));
  return changes;
}

bool concerns(const Change& change, const RelativePath& path) {
  return path.contains(change.repository.value_or(RelativePath()) / change.path) ||
         (change.old_path && path.contains(*change.old_path));
}

}  // namespace digestry
