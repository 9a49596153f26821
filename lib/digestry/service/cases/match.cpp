#include <algorithm>

#include "digestry/index/records.hpp"
#include "digestry/service/cases/baseline_match.hpp"
#include "digestry/service/cases/cases.hpp"
#include "digestry/service/cases/content_search.hpp"
#include "digestry/service/cases/freshness.hpp"
#include "digestry/service/cases/placement.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry {
namespace {

MatchAnswer match_identity(Index& index, const MatchRequest& request) {
  const ContentSearch search(index, request, Reach::recorded);
  const Snapshot view(index);
  MatchAnswer answer;
  answer.verdict = Verdict::no;
  const auto record = find_record(view, *request.identity);
  if (!record) {
    answer.reasons.push_back(fmt::format("Nothing is recorded as {}.", request.identity->text()));
    return answer;
  }
  const bool is_tree = record->subject.mode.is_directory();
  if (request.subject && is_tree != (request.subject->kind() == SubjectKind::tree)) {
    answer.reasons.push_back(
        fmt::format("{} was recorded as a {}.", record->identity, is_tree ? "tree" : "file"));
    return answer;
  }

  const Comparison comparison = search.compare(record->subject.digests);
  answer.verdict = comparison.verdict;
  answer.conflicts = comparison.conflicts;
  if (comparison.verdict == Verdict::yes) {
    answer.hits.push_back({.source = HitSource::record,
                           .recorded = true,
                           .current = true,
                           .matched = comparison.matched,
                           .conflicts = comparison.conflicts,
                           .identity = record->identity,
                           .first_seen = record->time});
  } else if (comparison.verdict == Verdict::unknown) {
    answer.reasons.push_back(search.explain_unknown(record->subject.digests));
  } else {
    answer.expected = record->subject.digests;
    answer.reasons.push_back(fmt::format("It differs from what was recorded as {}.", record->identity));
    if (is_tree && request.subject) {
      answer.nearest =
          Nearest{.identity = record->identity,
                  .changes = diff(load_record_manifest(view, record->id), request.subject->manifest)};
    }
  }
  return answer;
}

std::vector<Demand> demands_for_moving_baselines(const std::vector<Root>& roots, Duration wait) {
  std::vector<Demand> demands;
  for (const Root& root : roots) {
    if (root.phase == Phase::enrolling || root.settings.policy == Policy::append_only) {
      demands.push_back({root, Thoroughness::events, wait});
    }
  }
  return demands;
}

std::vector<Demand> demands_for_hits(const std::vector<Root>& roots, const std::vector<Hit>& hits,
                                     Duration wait) {
  std::vector<Demand> demands;
  for (const Root& root : roots) {
    Demand demand{root, Thoroughness::events, wait, {}};
    for (const Hit& hit : hits) {
      if (hit.root == root.settings.name) {
        demand.paths.push_back(hit.path);
      }
    }
    if (!demand.paths.empty()) {
      demands.push_back(std::move(demand));
    }
  }
  return demands;
}

// The verdict rests on baselines, which few scans can move. So this scans only those roots, and only if
// it has to, and then just the paths that it reports, to say whether they are current.
MatchAnswer match_anything_recorded(const Context& context, const MatchRequest& request) {
  ContentSearch search(context.index(), request, Reach::recorded);
  const std::vector<Root> roots = live_roots(context.index());
  MatchAnswer answer;
  const auto refresh_and_search = [&](const std::vector<Demand>& demands) {
    if (!demands.empty()) {
      answer.problems = freshen(context, demands);
      search.run(answer);
    }
  };
  search.run(answer);
  if (answer.hits.empty()) {
    refresh_and_search(demands_for_moving_baselines(roots, request.wait.value_or(patience::for_search)));
  }
  refresh_and_search(demands_for_hits(roots, answer.hits, request.wait.value_or(patience::for_details)));

  if (answer.verdict == Verdict::no) {
    answer.verdict = answer.problems.empty() ? Verdict::no : Verdict::unknown;
    answer.reasons.push_back(answer.conflicts.empty()
                                 ? "Nothing recorded has this content."
                                 : fmt::format("Something recorded agrees in part, but not by {}.",
                                               join(names_of(answer.conflicts), ", ")));
  }
  return answer;
}

MatchAnswer both_of(MatchAnswer first, MatchAnswer second) {
  const Verdict verdict = both(first.verdict, second.verdict);
  if (verdict != Verdict::yes) {
    return first.verdict == verdict ? std::move(first) : std::move(second);
  }
  second.hits.insert(second.hits.end(), first.hits.begin(), first.hits.end());
  return second;
}

MatchAnswer decide_match(const Context& context, const MatchRequest& request) {
  auto by_path = match_baseline(context, request);
  if (!request.identity) {
    return by_path ? std::move(*by_path) : match_anything_recorded(context, request);
  }
  MatchAnswer by_identity = match_identity(context.index(), request);
  return by_path ? both_of(std::move(*by_path), std::move(by_identity)) : std::move(by_identity);
}

}  // namespace

MatchAnswer serve(const Context& context, const MatchRequest& request) {
  MatchAnswer answer = decide_match(context, request);
  answer.name = request.subject ? request.subject->name : request.digest;
  return answer;
}

}  // namespace digestry
