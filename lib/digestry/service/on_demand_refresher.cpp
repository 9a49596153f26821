#include "digestry/service/on_demand_refresher.hpp"

#include "digestry/service/scan/scanner.hpp"

namespace digestry {

std::vector<Problem> OnDemandRefresher::refresh(std::span<const Demand> demands) {
  for (const Demand& demand : demands) {
    m_progress.expect(demand.paths == std::vector{RelativePath()} ? demand.root.amount : Amount());
  }
  std::vector<Problem> problems;
  for (const Demand& demand : demands) {
    if (demand.root.phase == Phase::enrolling && !m_followed.contains(demand.root.id)) {
      problems.push_back(unfinished_root(demand.root));
      continue;
    }
    ScanPlan plan;
    for (const RelativePath& path : demand.paths) {
      plan.add(path, demand.thoroughness == Thoroughness::bytes ? Scrutiny::bytes : Scrutiny::stamps);
    }
    scan_root(m_index, demand.root.id, std::move(plan), m_progress);
  }
  return problems;
}

Activity OnDemandRefresher::activity(const Root& root) const {
  return {root.phase == Phase::enrolling ? RootState::unfinished : RootState::idle};
}

}  // namespace digestry
