#include "digestry/index/journal/history.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/report/period_log.hpp"
#include "digestry/operations/roots/placement.hpp"

namespace digestry::operations {
namespace {

Error too_many_changes() {
  return {
      Failure::limit,
      "there are more than {} changes, which is too many for a report; choose a shorter time or fewer roots",
      with_commas(limits::reported_changes)};
}

// So that the refusal does not wait until they are all in memory.
void refuse_long_period(const Context& context, const api::ReportRequest& request,
                        const std::map<index::RootId, PathSet>& places) {
  const index::Snapshot view(context.index());
  const std::uint64_t last = index::last_row_until(view, request.until);
  const std::uint64_t first = index::first_row_since(view, *request.since).value_or(last + 1);
  std::uint64_t changes = 0;
  for (const index::Root& root : index::load_roots(view)) {
    if (last > first + limits::reported_changes && (places.empty() || places.contains(root.id))) {
      changes += index::count_period_changes(view, root.id, first, last);
    }
  }
  if (changes > limits::reported_changes) {
    throw too_many_changes();
  }
}

// Of all the places together.
api::DriftAnswer drift_in_period(const Context& context, const api::ReportRequest& request) {
  LocalService service(context.workspace, context.caller);
  api::DriftAnswer all;
  for (const api::Place& place : request.places.empty() ? std::vector<api::Place>(1) : request.places) {
    api::DriftAnswer one = service.ask(api::DriftRequest{
        {request.wait}, place, false, false, request.since, request.until, limits::reported_changes});
    if (!one.next.empty()) {
      throw too_many_changes();
    }
    add_drift(std::move(one), all);
  }
  return all;
}

// Drops each place that lies within another, so that nothing counts twice.
std::map<index::RootId, PathSet> narrow_places(const Context& context, std::vector<api::Place>& places) {
  std::vector<std::pair<Placement, api::Place>> placed;
  for (const api::Place& place : std::exchange(places, {})) {
    placed.emplace_back(place_printed(context.index(), live_roots(context.index()), place, Prefer::name),
                        place);
  }
  std::ranges::stable_sort(placed, {}, [](const auto& one) { return one.first.path.depth(); });
  std::map<index::RootId, PathSet> by_root;
  for (const auto& [at, place] : placed) {
    if (!by_root[at.root.id].covers(at.path)) {
      by_root[at.root.id].add(at.path);
      places.push_back(place);
    }
  }
  return by_root;
}

void add_observation(const Context& context, std::optional<index::RootId> only,
                     const api::ReportRequest& request, api::ReportAnswer& report) {
  index::SpansAndGaps observed =
      spans_and_gaps(context, only, RetiredRoots::listed, {request.since, request.until});
  std::ranges::move(observed.spans, std::back_inserter(report.spans));
  std::ranges::move(observed.gaps, std::back_inserter(report.gaps));
}

}  // namespace

api::ReportAnswer serve(const Context& context, const api::ReportRequest& asked) {
  api::ReportRequest request = asked;
  const Timestamp since =
      value_or_throw(request.since, Failure::usage, "a report needs 'since', the start of its period");
  const std::map<index::RootId, PathSet> places = narrow_places(context, request.places);
  refuse_long_period(context, request, places);
  const api::DriftAnswer drift = drift_in_period(context, request);
  api::ReportAnswer report = begin_report(drift, since, request.until);
  if (places.empty()) {
    add_observation(context, std::nullopt, request, report);
  }
  for (const auto& [root, paths] : places) {
    add_observation(context, root, request, report);
  }

  const index::Snapshot view(context.index());
  const std::uint64_t last = index::last_row_until(view, request.until);
  const std::uint64_t first = index::first_row_since(view, since).value_or(last + 1);
  PathSet everywhere;
  everywhere.add({});
  // Returns whether the period has any row of it.
  const auto add_rows_of = [&](const api::RootStatus* status) {
    PeriodLog log(status, "", first);
    const auto root = status != nullptr ? std::optional(status->root.id) : std::nullopt;
    bool has_rows = false;
    index::for_each_period_row(view, root, first, last, [&](const index::PeriodRow& row) {
      context.progress().throw_if_cancelled();
      log.add(row);
      has_rows = true;
    });
    std::move(log).finish(drift, root && !places.empty() ? places.at(*root) : everywhere, report);
    return has_rows;
  };
  add_rows_of(nullptr);
  std::ranges::for_each(drift.roots, [&](const api::RootStatus& status) { add_rows_of(&status); });
  for (const index::Root& root : places.empty() ? index::load_roots(view) : std::vector<index::Root>()) {
    if (const api::RootStatus status{root};
        root.phase == index::Phase::retired &&
        (add_rows_of(&status) || (index::last_watched(view, root.id) < report.until &&
                                  index::last_row_of_root(view, root.id) > last))) {
      report.roots.push_back({status, true});
    }
  }
  report.journals = {{report.host, index::load_journal_state(view)}};
  finish_report(report);
  return report;
}

}  // namespace digestry::operations
