#include "digestry/service/cases/cases.hpp"
#include "digestry/service/cases/content_search.hpp"
#include "digestry/service/cases/freshness.hpp"
#include "digestry/service/cases/placement.hpp"

namespace digestry {

FindAnswer serve(const Context& context, const FindRequest& request) {
  ContentSearch search(context.index(), request, Reach::everything);
  std::vector<Demand> demands;
  for (Root& root : live_roots(context.index())) {
    demands.push_back({std::move(root), Thoroughness::careful, request.wait.value_or(patience::for_search)});
  }

  FindAnswer answer;
  answer.name = request.subject ? request.subject->name : request.digest;
  answer.problems = freshen(context, demands);
  search.run(answer);
  if (answer.verdict == Verdict::no && !answer.problems.empty()) {
    answer.verdict = Verdict::unknown;
    answer.reasons.emplace_back("It is not in what could be searched.");
  }
  return answer;
}

}  // namespace digestry
