#include "digestry/operations/drift/alert.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "digestry/index/files/documents.hpp"
#include "digestry/index/revocations/revocations.hpp"
#include "digestry/operations/drift/drifted.hpp"

namespace digestry::operations {
namespace {

// Of the findings that lead from one version to the same other, the last says whether it has been put back.
void drop_repeats(std::vector<Change>& changes) {
  const auto spell = [](const std::optional<Version>& version) {
    return version ? fmt::format("{} {}", version->mode.bits(), version->digests.packed()) : "";
  };
  std::set<std::tuple<std::optional<RelativePath>, RelativePath, std::string, std::string>> later;
  std::vector<Change> kept;
  for (auto change = changes.rbegin(); change != changes.rend(); ++change) {
    if (later.emplace(change->repository, change->path, spell(change->from), spell(change->to)).second) {
      kept.push_back(std::move(*change));
    }
  }
  changes.assign(std::make_move_iterator(kept.rbegin()), std::make_move_iterator(kept.rend()));
}

// Says of a file's change what `drift` does: which parts of a document differ, and which checksum it fails.
void explain_findings(const Context& context, const index::Root& root, std::vector<Change>& changes) {
  std::map<RelativePath, Change> failing;
  if (root.phase == index::Phase::watched && !changes.empty()) {
    for (const Change& finding : check_self_descriptions(context, root, {}).changes) {
      failing.emplace(finding.path, finding);
    }
  }
  const index::Snapshot view(context.index());
  const index::Revocations revocations(view);
  for (Change& change : changes) {
    if (const auto finding = failing.find(change.path); finding != failing.end() && !change.reverted) {
      change.described_by = finding->second.described_by;
    }
    if (change.kind == ChangeKind::revoked) {
      // The queue does not keep the members.
      if (const index::RevokedParts parts = revocations.parts_of(change.to); !parts.empty()) {
        index::mark_as_revoked(change, parts);
      }
    } else if (change.from && change.to && change.kind != ChangeKind::moved &&
               change.kind != ChangeKind::mode) {
      index::explain_document_change(view, change);
    }
  }
}

// The changes of files come first, by their paths.
void name_findings(const Context& context, const index::Root& root, std::vector<Change>& changes) {
  const auto others = std::stable_partition(changes.begin(), changes.end(), [&](const Change& change) {
    return !change.repository && !change.described_by &&
           (!change.reverted || root.settings.kind->paths_are_tags);
  });
  std::vector<Change> of_files(changes.begin(), others);
  changes.erase(changes.begin(), others);
  index::name_changes(root.settings.kind, of_files);
  try {
    explain_findings(context, root, of_files);
  } catch (const Error&) {
    // That may take writing to the index. The findings stand without it.
  }
  changes.insert(changes.begin(), of_files.begin(), of_files.end());
}

}  // namespace

api::Alert compose_alert(const Context& context, api::Alert state, std::span<const index::Alert> queued) {
  api::Alert alert = std::move(state);
  for (const index::Alert& item : queued) {
    alert.sequence = std::max(alert.sequence, item.sequence);
    if (const auto* const change = std::get_if<Change>(&item.subject)) {
      alert.changes.push_back(*change);
    } else if (const auto* const decision = std::get_if<index::Event>(&item.subject)) {
      alert.decisions.push_back(*decision);
    } else {
      add_problem(alert, std::get<index::Problem>(item.subject));
    }
  }
  drop_repeats(alert.changes);
  if (alert.roots.size() == 1) {
    name_findings(context, alert.roots.front().root, alert.changes);
  }
  alert.total = alert.changes.size();
  if (!alert.tally.verdict().is_no()) {
    alert.tally.count(Outcome::differs, "no longer", alert.changes.size());
  }
  return alert;
}

void add_problem(api::Alert& alert, const index::Problem& problem) {
  if (std::ranges::count(alert.problems, problem) == 0) {
    alert.problems.push_back(problem);
    alert.tally.count(Outcome::unverifiable, name_of(problem.kind));
  }
}

}  // namespace digestry::operations
