#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/index/audit/journal_reader.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/roots/placement.hpp"

namespace digestry::operations {

api::LogAnswer serve(const Context& context, const api::LogRequest& request) {
  index::HistoryFilter filter{
      .since = request.since,
      .until = request.until,
      .before = request.before,
      .limit = std::clamp<std::size_t>(request.limit.value_or(limits::log_page), 1, limits::log_page),
      .kinds = request.kinds};
  std::optional<Placement> at;
  if (!request.place.empty()) {
    at = place_printed(context.index(), index::load_roots(index::Snapshot(context.index())), request.place,
                       Prefer::path);
    filter.root = at->root.id;
    filter.under = at->path;
  }

  // Later pages lie in the past, where nothing changes.
  std::vector<RefreshScope> scopes;
  for (index::Root& root : live_roots(context.index())) {
    if (!request.before && filter.root.value_or(root.id) == root.id) {
      const Duration wait = request.wait.value_or(at ? default_wait::for_root : default_wait::for_search);
      scopes.push_back(
          {std::move(root), Thoroughness::careful, wait, {filter.under}, request.takes_last_listing});
    }
  }
  api::LogAnswer answer{.problems = freshen(context, scopes)};
  const index::Snapshot view(context.index());
  if (at && answer.problems.empty()) {
    require_known(view, *at);
  }
  answer.events = index::load_history(view, filter);
  if (!request.before) {
    index::SpansAndGaps observed =
        spans_and_gaps(context, filter.root, RetiredRoots::listed, {request.since, request.until});
    answer.spans = std::move(observed.spans);
    answer.gaps = std::move(observed.gaps);
  } else if (const index::Pruning pruning = index::load_pruning(view);
             pruning.through > 0 && request.since < pruning.until && answer.events.size() < filter.limit) {
    // The journal may have been pruned since the first page, so the last one says this again.
    answer.gaps = {{Timestamp(), pruning.until, index::GapCause::pruned}};
  }
  if (answer.events.size() == filter.limit) {
    answer.next = answer.events.back().sequence;
  }
  return answer;
}

}  // namespace digestry::operations
