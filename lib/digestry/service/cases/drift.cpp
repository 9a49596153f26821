#include <algorithm>
#include <map>

#include "digestry/index/history.hpp"
#include "digestry/service/cases/cases.hpp"
#include "digestry/service/cases/drifted.hpp"
#include "digestry/service/cases/freshness.hpp"
#include "digestry/service/cases/placement.hpp"
#include "digestry/service/cases/self_check.hpp"

namespace digestry {
namespace {

Demand demand_for_drift(const DriftRequest& request, Root root, const RelativePath& path) {
  Demand demand{std::move(root), Thoroughness::careful, request.wait, {path}};
  if (request.full || request.sweep) {
    demand.thoroughness = request.full ? Thoroughness::bytes : Thoroughness::stamps;
  } else if (!request.wait) {
    // One root's first scan should not hold up the news about all the others.
    const bool is_bystander = request.place.empty() && demand.root.phase == Phase::enrolling;
    demand.patience = is_bystander ? patience::for_search : patience::for_root;
  }
  return demand;
}

void add_drift(const View& view, const Root& root, const RelativePath& under, std::optional<Timestamp> since,
               DriftAnswer& answer) {
  std::vector<RelativePath> pending;
  for (Change& change : load_changes(view, root)) {
    if (!concerns(change, under)) {
      continue;
    }
    if (change.kind == ChangeKind::added && root.settings.policy == Policy::append_only) {
      pending.push_back(change.path);
    } else if (change.kind == ChangeKind::reformatted && root.settings.allows_reformatting) {
      answer.allowed.push_back(std::move(change));
    } else {
      answer.changes.push_back(std::move(change));
    }
  }
  for (const Problem& problem : load_problems(view, root)) {
    if (problem.kind == ProblemKind::arriving && under.contains(problem.path)) {
      pending.push_back(problem.path);
    }
  }
  std::ranges::sort(pending);
  pending.erase(std::unique(pending.begin(), pending.end()), pending.end());
  for (RelativePath& path : pending) {
    answer.pending.push_back({root.settings.name, std::move(path)});
  }
  // Earlier drift that is still there stays in the answer: leaving it out would be a false "clean".
  for (Change& change : since ? load_reverted(view, root.id, under, *since) : std::vector<Change>()) {
    if (change.kind != ChangeKind::added || root.settings.policy == Policy::frozen) {
      answer.changes.push_back(std::move(change));
    }
  }
}

// A file that differs from its baseline too is reported once.
void add_self_check(SelfCheck findings, DriftAnswer& answer) {
  std::map<std::pair<std::string, RelativePath>, std::size_t> listed;
  for (std::size_t i = 0; i < answer.changes.size() && !findings.changes.empty(); ++i) {
    if (!answer.changes[i].reverted) {
      listed.emplace(std::pair(answer.changes[i].root, answer.changes[i].path), i);
    }
  }
  for (Change& finding : findings.changes) {
    if (const auto known = listed.find({finding.root, finding.path}); known != listed.end()) {
      answer.changes[known->second].described_by = finding.described_by;
    } else {
      answer.changes.push_back(std::move(finding));
    }
  }
  std::ranges::move(findings.problems, std::back_inserter(answer.problems));
}

}  // namespace

DriftAnswer serve(const Context& context, const DriftRequest& request) {
  const std::vector<Root> roots = live_roots(context.index());
  std::vector<Demand> demands;
  if (request.place.empty()) {
    for (const Root& root : roots) {
      demands.push_back(demand_for_drift(request, root, {}));
    }
  } else {
    const Placement at = place_operand(roots, request.place, Prefer::name);
    demands.push_back(demand_for_drift(request, at.root, at.path));
  }
  if (demands.empty()) {
    throw Error(Failure::absent,
                "nothing is watched, so there is no baseline; start with 'digestry watch DIR'");
  }

  DriftAnswer answer{.problems = freshen(context, demands)};
  for (const Demand& demand : demands) {
    const Root& root = answer.roots.emplace_back(status_of(context, demand.root.id)).root;
    if (root.phase != Phase::watched) {
      continue;
    }
    SelfCheck findings = check_self_descriptions(context, root, demand.paths.front());
    const Snapshot view(context.index());
    require_known(view, {root, demand.paths.front()});
    add_drift(view, root, demand.paths.front(), request.since, answer);
    add_self_check(std::move(findings), answer);
  }
  return answer;
}

}  // namespace digestry
