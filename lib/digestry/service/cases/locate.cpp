#include "digestry/service/cases/cases.hpp"
#include "digestry/service/cases/placement.hpp"

namespace digestry {

LocateAnswer serve(const Context& context, const LocateRequest& request) {
  LocateAnswer answer{.index = context.index().path()};
  if (auto placement = place_location(context.index(), live_roots(context.index()), request.location,
                                      request.is_directory)) {
    answer.root = std::move(placement->root);
    answer.path = std::move(placement->path);
  }
  return answer;
}

}  // namespace digestry
