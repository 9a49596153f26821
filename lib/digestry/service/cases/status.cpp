#include <algorithm>

#include "digestry/base/version.hpp"
#include "digestry/service/cases/cases.hpp"
#include "digestry/service/cases/freshness.hpp"
#include "digestry/service/cases/placement.hpp"

namespace digestry {

StatusAnswer serve(const Context& context, const StatusRequest& request) {
  std::vector<Demand> demands;
  for (Root& root : live_roots(context.index())) {
    demands.push_back({std::move(root), Thoroughness::events, request.wait.value_or(patience::for_details)});
  }
  const std::vector<Problem> behind = context.refresher().refresh(demands);

  StatusAnswer answer{.daemon = context.has_daemon(),
                      .index = context.index().path(),
                      .version = std::string(version()),
                      .bus = bus_status(context, Snapshot(context.index()))};
  for (const Demand& demand : demands) {
    RootStatus& status = answer.roots.emplace_back(status_of(context, demand.root.id));
    std::ranges::copy_if(behind, std::back_inserter(status.problems),
                         [&](const Problem& problem) { return problem.root == demand.root.settings.name; });
  }
  return answer;
}

}  // namespace digestry
