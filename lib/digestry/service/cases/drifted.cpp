#include "digestry/service/cases/drifted.hpp"

#include "digestry/index/entries.hpp"
#include "digestry/index/history.hpp"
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
  }
  pair_moves(changes);
  return changes;
}

bool concerns(const Change& change, const RelativePath& path) {
  return path.contains(change.path) || (change.old_path && path.contains(*change.old_path));
}

}  // namespace digestry
