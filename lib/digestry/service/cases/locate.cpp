#include "digestry/index/records.hpp"
#include "digestry/service/cases/cases.hpp"
#include "digestry/service/cases/placement.hpp"

namespace digestry {

LocateAnswer serve(const Context& context, const LocateRequest& request) {
  LocateAnswer answer{.index = context.index().path(),
                      .further = load_claim_algorithms(Snapshot(context.index()))};
  if (auto placement = place_location(context.index(), live_roots(context.index()), request.location,
                                      request.is_directory)) {
    answer.root = std::move(placement->root);
    answer.path = std::move(placement->path);
  }
  return answer;
}

}  // namespace digestry
