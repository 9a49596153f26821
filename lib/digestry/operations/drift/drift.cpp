#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/index/files/descriptions.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/operations/drift/drift_listing.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/operations/subject/subject_reader.hpp"
#include "digestry/scan/control_scan.hpp"
#include "digestry/scan/scanner.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::operations {
namespace {

RefreshScope scope_for_drift(const api::DriftRequest& request, index::Root root, const RelativePath& path) {
  RefreshScope scope{std::move(root), Thoroughness::careful, request.wait, {path}};
  scope.takes_last_listing = request.takes_last_listing && !request.full && !request.sweep;
  if (request.full || request.sweep) {
    scope.thoroughness = request.full ? Thoroughness::bytes : Thoroughness::stamps;
  } else if (!request.wait) {
    // One root's first scan should not hold up the news about all the others.
    const bool is_bystander = request.place.empty() && scope.root.phase == index::Phase::enrolling;
    scope.timeout = is_bystander ? default_wait::for_search : default_wait::for_root;
  }
  return scope;
}

// The check of a root's own checksums is not journalled, so it answers for a past time only if nothing has
// changed since.
SelfCheck self_check_for(const Context& context, const api::DriftRequest& request, const index::Root& root,
                         const RelativePath& under) {
  if (root.settings.checks_itself && request.until &&
      index::has_changed_since(index::Snapshot(context.index()), root.id, *request.until)) {
    return {.problems = {index::Problem{
                root.settings.name, under, index::ProblemKind::checksum,
                "it has changed since, so what its own checksums said at that time is not known"}}};
  }
  if (root.settings.checks_itself && request.full) {
    index::Transaction transaction(context.index(), index::Durability::observation);
    index::store_cursor(transaction, root.id, index::Follower::self_check, std::nullopt);
    transaction.commit();
  }
  const bool may_wait = !request.takes_last_listing || !root.settings.kind->is_polled;
  return check_after_publishing(context, root, under,
                                may_wait ? request.wait.value_or(default_wait::for_root) : Duration());
}

// The index does not keep what a root leaves out, so counting that takes a walk. A large root is spared it.
Tally tally_unwatched(const AbsolutePath& index, const index::Root& root, const RelativePath& under,
                      const std::vector<index::Problem>& problems) {
  const auto hides_it = [&](const index::Problem& one) {
    return one.root == root.settings.name && one.path.contains(under);
  };
  if (std::ranges::any_of(problems, hides_it)) {
    return {};
  }
  if (root.amount.files <= limits::walked_root_files && !root.settings.kind->is_listed()) {
    std::vector<LeftOut> names = list_left_out(root.path / under, omissions_of_root(root, index, under));
    std::erase_if(names, [&](const LeftOut& name) {
      return name.why == Omission::special && root.settings.tracks_metadata;
    });
    return tally_left_out(names, Outcome::unlisted);
  }
  const bool leaves_out = !root.settings.excludes.empty() || root.settings.kind->baseline_is_head;
  return Tally(
      Outcome::unlisted,
      root.settings.kind->is_listed() ? "for all that is excluded" : "for all that a large root leaves out",
      leaves_out ? 1 : 0);
}

// For a place in which nothing was compared or listed. Policies let files go one by one, but a place that has
// lost them all is more likely wiped than pruned.
void examine_emptiness(const index::View& view, const api::DriftRequest& request, const RelativePath& under,
                       api::RootStatus& status, std::vector<index::Problem>& problems) {
  const index::Root& root = status.root;
  status.has_only_mutable = status.mutable_files > 0;
  if (root.settings.kind->is_listed() && root.amount.files == 0 && root.settings.excludes.empty()) {
    problems.push_back(
        {root.settings.name, {}, index::ProblemKind::unreadable, scan::nothing_in_store().what()});
    return;
  }
  if (status.has_only_mutable && root.settings.policy == index::Policy::transient &&
      root.settings.all_rules().empty()) {
    return;  // It has no baseline to lose, and the search takes a look at every file.
  }
  index::for_each_unaccepted_removal(
      view, root, under, request.until, [&](const RelativePath& /*path*/, bool was_in_baseline) {
        if (was_in_baseline) {
          problems.push_back({root.settings.name, under, index::ProblemKind::unreadable,
                              "every file of its baseline has been removed, so nothing was checked; if that "
                              "is intended, accept it"});
        }
        // What has come and gone under a layout's rules, such as an upload that was given up, is no loss.
        status.has_only_mutable =
            !was_in_baseline && (status.mutable_files > 0 || root.settings.layout == index::Layout::none);
        return !was_in_baseline;
      });
}

// Sorted by the names of the roots.
std::vector<RefreshScope> scopes_of(const Context& context, const api::DriftRequest& request) {
  const std::vector<index::Root> roots = live_roots(context.index());
  if (!request.place.empty()) {
    const Placement at = place_printed(context.index(), roots, request.place, Prefer::name);
    return {scope_for_drift(request, at.root, at.path)};
  }
  if (roots.empty()) {
    throw Error(Failure::absent,
                "nothing is watched in {}, so there is no baseline; start with 'digestry watch DIR'",
                context.index().path().bytes());
  }
  std::vector<RefreshScope> scopes;
  scopes.reserve(roots.size());
  for (const index::Root& root : roots) {
    scopes.push_back(scope_for_drift(request, root, {}));
  }
  return scopes;
}

// Returns how many of its items agree with their baseline.
std::uint64_t add_root(const Context& context, const api::DriftRequest& request, const RefreshScope& scope,
                       DriftListing& listing, api::DriftAnswer& answer) {
  const RelativePath& under = scope.paths.front();
  api::RootStatus& status = answer.roots.emplace_back(status_of(context, scope.root.id));
  const index::Root& root = status.root;
  if (!under.is_top() && !scope.needs_no_scan()) {  // Every stamp beneath such a path has just been compared.
    status.rests_on = arrivals_caveat(context, root);
  }
  const auto has_problem = [&] {
    return std::ranges::count(answer.problems, root.settings.name, &index::Problem::root) > 0;
  };
  if (root.phase != index::Phase::watched) {
    if (!has_problem()) {
      answer.problems.push_back(unfinished_root(root));
    }
    return 0;
  }
  if (!listing.needs(root)) {
    return 0;
  }
  RevokedFindings revoked = find_revoked(context, root, under, {request.since, request.until},
                                         request.full ? scan::BlobHashing::all : scan::BlobHashing::limited);
  if (!revoked.caveat.empty()) {
    status.rests_on += (status.rests_on.empty() ? "" : " ") + revoked.caveat;
  }
  SelfCheck findings = self_check_for(context, request, root, under);
  const index::Snapshot view(context.index());
  require_known(view, {root, under});
  const auto listed = [&] {
    return answer.total + answer.filtered + answer.allowed.size() + answer.pending.size();
  };
  const std::uint64_t listed_before = listed();
  const std::uint64_t disputed = listing.add_root(view, root, under, std::move(findings), std::move(revoked));
  status.lacks_checksums = root.settings.checks_itself && !root.settings.kind->has_parts && !request.until &&
                           !index::has_descriptions(view, root.id);
  status.mutable_files = status.mutable_files > 0 ? index::count_mutable(view, root.id, under) : 0;
  if (!listing.needs_whole_answer()) {
    return 0;
  }
  auto agreeing = static_cast<std::int64_t>(index::count_agreeing(view, root, under));
  if (request.until) {
    agreeing -= index::count_agreeing_since(view, root, under, *request.until);
  }
  if (agreeing <= 0 && listed() == listed_before && !has_problem()) {
    examine_emptiness(view, request, under, status, answer.problems);
  }
  if (!request.until && !has_problem() && index::has_lost_its_indexes(view, root, under)) {
    answer.problems.push_back(
        {root.settings.name, under, index::ProblemKind::checksum,
         "its last index has been removed, so nothing says which files it should have; if "
         "that is intended, accept it"});
  }
  if (request.counts_left_out && !request.until && !root.settings.kind->is_mirrored) {
    answer.tally.add(tally_unwatched(context.index().path(), root, under, answer.problems));
    answer.tally.count(Outcome::unlisted, "in a git directory",
                       scan::count_untracked_in_repositories(view, root, under));
  }
  return std::max<std::int64_t>(agreeing - static_cast<std::int64_t>(disputed), 0);
}

std::uint64_t count_agreeing_at(const Context& context, const std::vector<RefreshScope>& scopes,
                                const index::Problem& problem) {
  const auto scope = std::ranges::lower_bound(
      scopes, problem.root, {},
      [](const RefreshScope& one) -> const std::string& { return one.root.settings.name; });
  if (scope == scopes.end() || scope->root.settings.name != problem.root) {
    return 0;  // It has been renamed meanwhile.
  }
  const RelativePath& under = scope->paths.front();
  return index::count_agreeing(index::Snapshot(context.index()), scope->root,
                               under.contains(problem.path) ? problem.path : under);
}

}  // namespace

api::DriftAnswer serve(const Context& context, const api::DriftRequest& request) {
  if (request.since && request.until && *request.until < *request.since) {
    throw Error(Failure::usage, "'until' is before 'since'");
  }
  api::DriftAnswer answer{.period = {request.since, request.until}};
  DriftListing listing(request, answer);
  const std::vector<RefreshScope> scopes = scopes_of(context, request);
  const auto only = request.place.empty() ? std::nullopt : std::optional(scopes.front().root);
  if (listing.needs_whole_answer()) {
    answer.problems = freshen(context, scopes);
    std::ranges::move(refusal_problems(context, only ? only->settings.name : ""),
                      std::back_inserter(answer.problems));
  }
  listing.begin(index::Snapshot(context.index()), only);
  std::uint64_t agreeing = 0;
  for (const RefreshScope& scope : scopes) {
    agreeing += add_root(context, request, scope, listing, answer);
  }
  if (listing.needs_whole_answer()) {
    if (request.since || request.until) {
      index::SpansAndGaps observed = spans_and_gaps(context, only ? std::optional(only->id) : std::nullopt,
                                                    RetiredRoots::left_out, {request.since, request.until});
      answer.spans = std::move(observed.spans);
      answer.gaps = std::move(observed.gaps);
    }
    answer.tally.add(listing.changed());
    answer.tally = api::tally_drift(answer, answer.tally, agreeing, [&](const index::Problem& problem) {
      return count_agreeing_at(context, scopes, problem);
    });
    api::explain_empty_tally(answer);
  }
  listing.finish(index::Snapshot(context.index()));
  return answer;
}

}  // namespace digestry::operations
