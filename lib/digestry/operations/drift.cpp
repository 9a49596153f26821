#include <algorithm>
#include <map>

#include "digestry/base/limits.hpp"
#include "digestry/index/descriptions.hpp"
#include "digestry/index/entries.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/history.hpp"
#include "digestry/index/journal.hpp"
#include "digestry/operations/drifted.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/placement.hpp"
#include "digestry/operations/subject_reader.hpp"
#include "digestry/scan/remote_scan.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::operations {
namespace {

RefreshScope demand_for_drift(const api::DriftRequest& request, index::Root root, const RelativePath& path) {
  RefreshScope scope{std::move(root),
                     Thoroughness::careful,
                     request.wait,
                     {path},
                     request.takes_last_listing && !request.full && !request.sweep};
  if (request.full || request.sweep) {
    scope.thoroughness = request.full ? Thoroughness::bytes : Thoroughness::stamps;
  } else if (!request.wait) {
    // One root's first scan should not hold up the news about all the others.
    const bool is_bystander = request.place.empty() && scope.root.phase == index::Phase::enrolling;
    scope.timeout = is_bystander ? default_wait::for_search : default_wait::for_root;
  }
  return scope;
}

// The journal has no past states of refs, so those count that differ now and did by then.
std::vector<Change> changes_at(const index::View& view, const index::Root& root,
                               const std::optional<Timestamp>& until, std::vector<index::Problem>& problems) {
  if (!until) {
    return load_changes(view, root);
  }
  std::vector<Change> changes = index::load_drift_at(view, root, *until);
  const std::size_t files = changes.size();
  std::ranges::copy_if(index::load_ref_changes(view, root), std::back_inserter(changes),
                       [&](const Change& change) { return change.seen <= until; });
  if (index::count_drifted_refs_at(view, root.id, *until) > changes.size() - files) {
    problems.push_back({root.settings.name,
                        {},
                        index::ProblemKind::repository,
                        "a ref had drifted at that time, and has changed since; the log has it"});
  }
  return changes;
}

// A past addition goes by today's rules, unless it is still drift.
index::Standing standing_of(const index::View& view, const index::Root& root,
                            const index::PathPolicies& policies, const Change& change) {
  const index::Policy policy =
      change.kind == ChangeKind::added ? policies.of(change.path) : index::Policy::frozen;
  const auto entry =
      policy == index::Policy::frozen ? std::nullopt : index::find_entry(view, root.id, change.path);
  if (!entry || (entry->current && !entry->baseline)) {
    return entry ? entry->standing : index::Standing::drift;
  }
  return index::admits_new_files(policy) ? index::Standing::arriving : index::Standing::transient;
}

void add_drift(const index::View& view, const index::Root& root, const RelativePath& under,
               const api::DriftRequest& request, api::DriftAnswer& answer) {
  const index::PathPolicies policies = root.settings.policies();
  std::vector<RelativePath> pending;
  for (Change& change : changes_at(view, root, request.until, answer.problems)) {
    const index::Standing standing = standing_of(view, root, policies, change);
    if (!concerns(change, under) || standing == index::Standing::transient) {
      continue;
    }
    if (standing == index::Standing::arriving) {
      pending.push_back(change.path);
    } else if (change.kind == ChangeKind::reformatted && root.settings.allows_reformatting) {
      answer.allowed.push_back(std::move(change));
    } else {
      answer.changes.push_back(std::move(change));
    }
  }
  for (const index::Problem& problem : index::load_problems(view, root)) {
    if (problem.kind == index::ProblemKind::arriving && under.contains(problem.path)) {
      pending.push_back(problem.path);
    }
  }
  std::ranges::sort(pending);
  pending.erase(std::unique(pending.begin(), pending.end()), pending.end());
  for (RelativePath& path : pending) {
    answer.pending.push_back({root.settings.name, std::move(path)});
  }
  // Earlier drift that is still there stays in the answer: leaving it out would be a false "clean".
  for (Change& change : request.since ? index::load_reverted(view, root, *request.since, request.until)
                                      : std::vector<Change>()) {
    if (under.contains(change.path) &&
        (change.kind != ChangeKind::added || policies.of(change.path) == index::Policy::frozen)) {
      answer.changes.push_back(std::move(change));
    }
  }
}

// What a root's own checksums say is known only of the present, which stands for a past that it equals.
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
  return check_after_publishing(context, root, under,
                                request.takes_last_listing && root.path.is_remote()
                                    ? Duration()
                                    : request.wait.value_or(default_wait::for_root));
}

// A file that differs from its baseline too is reported once.
void add_self_check(SelfCheck findings, api::DriftAnswer& answer) {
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
      listed.emplace(std::pair(finding.root, finding.path), answer.changes.size());
      answer.changes.push_back(std::move(finding));
    }
  }
  std::ranges::move(findings.problems, std::back_inserter(answer.problems));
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
  if (root.amount.files <= limits::walked_root_files && !root.path.is_remote()) {
    return tally_left_out(list_left_out(root.path / under, omissions_of_root(root, index, under)),
                          Outcome::unlisted);
  }
  const bool leaves_out = !root.settings.excludes.empty() || root.settings.kind == index::RootKind::work_tree;
  return Tally(Outcome::unlisted,
               root.path.is_remote() ? "for all that is excluded" : "for all that a large root leaves out",
               leaves_out ? 1 : 0);
}

void refuse_if_all_is_left_out(api::DriftAnswer& answer) {
  const bool has_mutable =
      std::ranges::any_of(answer.roots, [](const api::RootStatus& one) { return one.mutable_files > 0; });
  if (answer.tally.coverage().checked == 0 && answer.pending.empty() && !has_mutable &&
      answer.filtered == 0 && answer.tally.verdict().is_yes() && answer.tally.coverage().unlisted > 0) {
    answer.problems.push_back({answer.roots.front().root.settings.name,
                               {},
                               index::ProblemKind::unreadable,
                               "all that is there is left out, so nothing was checked"});
    answer.tally.count(Outcome::unverifiable, "all is left out");
  }
}

// By a key and not by a count, so that what is accepted between two pages shifts nothing.
void keep_page(const api::DriftRequest& request, api::DriftAnswer& answer) {
  std::vector<Change>& changes = answer.changes;
  answer.total = changes.size();
  if (request.limit || !request.after.empty()) {
    const auto after = from_hex(request.after);
    if (!after) {
      throw Error(Failure::usage, "after: is not the 'next' of an earlier answer");
    }
    std::map<std::string, Change> ordered;
    for (Change& change : std::exchange(changes, {})) {
      std::string key =
          join(std::array{change.root, change.repository ? "/" + change.repository->bytes() : "",
                          change.path.bytes(), std::string(change.reverted ? "r" : "")},
               {"\0", 1});
      ordered.emplace(std::move(key), std::move(change));
    }
    auto next = ordered.upper_bound(*after);
    for (; next != ordered.end() && changes.size() < request.limit.value_or(limits::log_page); ++next) {
      changes.push_back(std::move(next->second));
    }
    answer.next = next == ordered.end() || changes.empty() ? "" : to_hex(std::prev(next)->first);
  }
  for (Change& change : request.brief ? std::span(changes) : std::span<Change>()) {
    change.from = change.to = std::nullopt;
  }
}

}  // namespace

api::DriftAnswer serve(const Context& context, const api::DriftRequest& request) {
  if (request.since && request.until && *request.until < *request.since) {
    throw Error(Failure::usage, "'until' is before 'since'");
  }
  const std::vector<index::Root> roots = live_roots(context.index());
  std::vector<RefreshScope> scopes;
  if (request.place.empty()) {
    for (const index::Root& root : roots) {
      scopes.push_back(demand_for_drift(request, root, {}));
    }
  } else {
    const Placement at = place_operand(roots, request.place, Prefer::name);
    scopes.push_back(demand_for_drift(request, at.root, at.path));
  }
  if (scopes.empty()) {
    throw Error(Failure::absent,
                "nothing is watched in {}, so there is no baseline; start with 'digestry watch DIR'",
                context.index().path().bytes());
  }

  api::DriftAnswer answer{.problems = freshen(context, scopes)};
  std::uint64_t items = 0;
  for (const RefreshScope& scope : scopes) {
    const index::Root& root = answer.roots.emplace_back(status_of(context, scope.root.id)).root;
    if (!scope.paths.front().is_top() &&
        !scope.needs_no_scan()) {  // Every stamp beneath such a path has just been compared.
      answer.roots.back().rests_on = arrivals_caveat(context, root);
    }
    if (root.phase != index::Phase::watched) {
      if (std::ranges::count(answer.problems, root.settings.name, &index::Problem::root) == 0) {
        answer.problems.push_back(unfinished_root(root));
      }
      continue;
    }
    SelfCheck findings = self_check_for(context, request, root, scope.paths.front());
    const index::Snapshot view(context.index());
    require_known(view, {root, scope.paths.front()});
    add_drift(view, root, scope.paths.front(), request, answer);
    add_self_check(std::move(findings), answer);
    answer.roots.back().lacks_checksums = root.settings.checks_itself &&
                                          root.settings.kind != index::RootKind::registry && !request.until &&
                                          !index::has_descriptions(view, root.id);
    if (answer.roots.back().mutable_files > 0) {
      answer.roots.back().mutable_files = index::count_mutable(view, root.id, scope.paths.front());
    }
    items += index::count_items(view, root, scope.paths.front());
    if (root.path.is_remote() && root.amount.files == 0 && index::count_drifted(view, root) == 0 &&
        root.settings.excludes.empty()) {
      answer.problems.push_back(
          {root.settings.name, {}, index::ProblemKind::unreadable, scan::nothing_in_store().what()});
    }
    if (request.counts_left_out && !request.until) {
      answer.tally.add(tally_unwatched(context.index().path(), root, scope.paths.front(), answer.problems));
    }
  }
  if (request.since || request.until) {
    const auto only = request.place.empty() ? std::nullopt : std::optional(scopes.front().root.id);
    answer.gaps = index::load_gaps(index::Snapshot(context.index()), only, context.has_daemon(),
                                   request.since, request.until);
  }
  answer.filtered = request.filter.apply(answer.changes);
  answer.tally.add(api::tally_drift(answer, items, [&](const index::Problem& problem) {
    const auto scope = std::ranges::find(scopes, problem.root,
                                         [](const RefreshScope& one) { return one.root.settings.name; });
    if (scope == scopes.end()) {
      return std::uint64_t{0};  // It has been renamed meanwhile.
    }
    const RelativePath& under = scope->paths.front();
    return index::count_items(index::Snapshot(context.index()), scope->root,
                              under.contains(problem.path) ? problem.path : under);
  }));
  refuse_if_all_is_left_out(answer);
  keep_page(request, answer);
  return answer;
}

}  // namespace digestry::operations
