#include <algorithm>
#include <set>

#include "digestry/base/process.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/git/commits.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/journal/followers.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/revocations/revoked_findings.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::operations {

namespace {

// A path that differs from its baseline too has been counted already.
void count_self_check(const Context& context, api::RootStatus& status) {
  if (status.root.phase != index::Phase::watched) {
    return;
  }
  SelfCheck findings = check_self_descriptions(context, status.root, {});
  const index::Snapshot view(context.index());
  std::set<RelativePath> paths;
  for (const Change& finding : findings.changes) {
    const auto entry = index::find_entry(view, status.root.id, finding.path);
    status.drifted +=
        (entry && classify(entry->baseline, entry->current)) || !paths.insert(finding.path).second ? 0 : 1;
  }
  std::ranges::move(findings.problems, std::back_inserter(status.problems));
}

// Files have been counted as drifted already. Monitors ask often, so none of git's are hashed.
void count_revoked(const Context& context, api::RootStatus& status) {
  if (status.root.phase != index::Phase::watched) {
    return;
  }
  RevokedFindings findings = find_revoked(context, status.root, {}, {}, scan::BlobHashing::none);
  status.revoked = findings.changes.size();
  status.drifted += std::ranges::count_if(findings.changes,
                                          [](const Change& change) { return !change.to->mode.is_file(); });
  std::ranges::move(findings.problems, std::back_inserter(status.problems));
}

void count_history(const index::View& view, api::RootStatus& status) {
  if (!status.root.settings.has_history()) {
    return;
  }
  status.refs = status.commits = 0;
  for (const index::StoredRepository& repository : index::load_repositories(view, status.root.id)) {
    *status.refs += index::count_refs(view, repository.id);
    *status.commits += index::count_commits(view, repository.id);
  }
}

}  // namespace

api::StatusAnswer serve(const Context& context, const api::StatusRequest& request) {
  std::vector<RefreshScope> scopes;
  for (index::Root& root : live_roots(context.index())) {
    scopes.push_back(
        {std::move(root), Thoroughness::events, request.wait.value_or(default_wait::for_details)});
    scopes.back().takes_last_listing = true;
  }
  const std::vector<index::Problem> behind = context.refresher().refresh(scopes, context.progress());

  api::StatusAnswer answer{.daemon = context.has_daemon(),
                           .index = context.index().path(),
                           .version = std::string(version()),
                           .bus = bus_status(context, index::Snapshot(context.index()))};

  answer.journal = index::load_journal_state(index::Snapshot(context.index()));
  answer.failing_alerts = index::load_alert_failures(index::Snapshot(context.index()));
  answer.refused_roots = refusal_problems(context);
  if (const auto shipping = index::load_shipping(index::Snapshot(context.index()))) {
    answer.fleet = api::ShippingStatus{*shipping, context.fleet_link()};
  }
  for (const RefreshScope& scope : scopes) {
    api::RootStatus& status = answer.roots.emplace_back(status_of(context, scope.root.id));
    count_self_check(context, status);
    count_revoked(context, status);
    count_history(index::Snapshot(context.index()), status);
    std::ranges::copy_if(behind, std::back_inserter(status.problems), [&](const index::Problem& problem) {
      return problem.root == scope.root.settings.name;
    });
  }
  return answer;
}

}  // namespace digestry::operations
