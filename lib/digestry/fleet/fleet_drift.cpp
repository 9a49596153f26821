#include <map>

#include "digestry/fleet/fleet_view.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::fleet {
namespace {

constexpr index::Sql drifted_query = R"(
  WITH file AS MATERIALIZED (SELECT * FROM digestry.file WHERE sha256 IS DISTINCT FROM baseline_sha256 OR mode IS DISTINCT FROM baseline_mode)
  SELECT was.mode, was.size, was.sha256, was.sha1, was.git_blob, now.mode, now.size, now.sha256, now.sha1, now.git_blob,
         file.host, root.name, file.path, now.event = 3 AND state_row > coalesce(baseline_row, 0), greatest(was.time, now.time), was.time, file.entry < 0
  FROM file JOIN digestry.watched_root AS root USING (host, root)
  LEFT JOIN LATERAL (SELECT * FROM digestry.journal WHERE (host, enrolment, sequence) = (file.host, root.enrolment, baseline_row) LIMIT 1) AS was ON true
  LEFT JOIN LATERAL (SELECT * FROM digestry.journal WHERE (host, enrolment, sequence) = (file.host, root.enrolment, state_row) LIMIT 1) AS now ON true
  WHERE $1 IN ('', root.name))";

using RootOfHost = std::pair<std::string, std::string>;

std::map<RootOfHost, std::vector<Change>> changes_in_journals(Postgres& database, const std::string& root) {
  std::map<RootOfHost, std::vector<Change>> changes;
  // The planner takes nearly every file for drifted, and would read them all rather than the index of the
  // few.
  database.run_script("SET LOCAL enable_seqscan = off");
  for (PostgresRows rows = database.query(drifted_query, root); rows.next();) {
    Change change =
        index::change_of(rows.text(11), {RelativePath(rows.bytes(12)), read_fleet_version(rows, 0),
                                         read_fleet_version(rows, 5), rows.flag(13)});
    change.seen = rows.time(14);
    change.baseline_since = change.from ? std::optional(rows.time(15)) : std::nullopt;
    change.host = rows.text(10);
    change.is_of_node = rows.flag(16);
    changes[{change.host, change.root}].push_back(std::move(change));
  }
  return changes;
}

template <typename Item>
void add_those_of(const std::string& root, const std::vector<Item>& items, std::vector<Item>& all) {
  std::ranges::copy_if(items, std::back_inserter(all), [&](const Item& item) { return item.root == root; });
}

// A host's explanation of a change counts only while the journal has those very bytes at that path.
void drop_explained(const std::string& root, const api::DriftAnswer& findings, std::vector<Change>& changes) {
  std::map<std::pair<RelativePath, bool>, const Change*> explained;
  for (const std::vector<Change>* const list : {&findings.changes, &findings.allowed}) {
    for (const Change& finding : *list) {
      if (finding.root == root && !finding.repository) {
        explained[{finding.path, finding.is_of_node}] = &finding;
      }
    }
  }
  std::erase_if(changes, [&](const Change& change) {
    const auto finding = explained.find({change.path, change.is_of_node});
    return finding != explained.end() && !classify(finding->second->to, change.to);
  });
}

// The host reports those itself, and none of them is the end of a move.
void drop_unattested(const std::string& root, const api::DriftAnswer& findings,
                     std::vector<Change>& changes) {
  api::DriftAnswer unattested;
  std::ranges::copy_if(findings.changes, std::back_inserter(unattested.changes),
                       [](const Change& change) { return change.kind == ChangeKind::unattested; });
  drop_explained(root, unattested, changes);
}

void add_root(const api::RootStatus& status, const api::DriftAnswer& findings, std::vector<Change> changes,
              api::DriftAnswer& answer) {
  const index::RootSettings& settings = status.root.settings;
  const auto is_of_root = [&](const Change& change) { return change.root == settings.name; };
  if (status.drifted > 0 && changes.empty() && std::ranges::none_of(findings.changes, is_of_root)) {
    answer.problems.push_back({settings.name,
                               {},
                               index::ProblemKind::behind,
                               "its last report counts drift that its journal does not show; if that lasts, "
                               "run 'digestry index check' there",
                               status.host});
  }
  drop_unattested(settings.name, findings, changes);
  operations::settle_changes(settings.kind, status.problems, changes);
  drop_explained(settings.name, findings, changes);
  const index::PathPolicies policies = settings.policies();
  std::ranges::copy_if(changes, std::back_inserter(answer.changes), [&](const Change& change) {
    return change.kind != ChangeKind::added || change.is_of_node ||
           policies.of(change.path) == index::Policy::frozen;
  });
  add_those_of(settings.name, findings.changes, answer.changes);
  add_those_of(settings.name, findings.allowed, answer.allowed);
  add_those_of(settings.name, findings.pending, answer.pending);
  answer.roots.push_back(status);
}

}  // namespace

api::DriftAnswer FleetView::drift(const std::string& root, std::optional<Timestamp> since) {
  api::DriftAnswer answer{.problems = problems_of(root)};
  auto changes = changes_in_journals(m_database, root);
  for (PostgresRows rows =
           m_database.query("SELECT name, findings FROM digestry.host WHERE NOT retired ORDER BY name");
       rows.next();) {
    const api::DriftAnswer findings = read_host_findings(rows.text(0), rows.text(1));
    std::ranges::copy(findings.problems, std::back_inserter(answer.problems));
    std::ranges::copy_if(findings.given_up, std::back_inserter(answer.given_up),
                         [&](const api::GivenUpRoot& one) { return root.empty() || one.root == root; });
    for (const api::RootStatus& status : findings.roots) {
      if (const std::string& name = status.root.settings.name; root.empty() || name == root) {
        const auto own = changes.extract({status.host, name});
        add_root(status, findings, own ? std::move(own.mapped()) : std::vector<Change>(), answer);
      }
    }
  }
  // What is left belongs to a root that was renamed or unwatched in the middle of a report.
  for (auto& [owner, unclaimed] : changes) {
    std::ranges::move(unclaimed, std::back_inserter(answer.changes));
  }
  for (const api::GivenUpRoot& one : answer.given_up) {
    if (answer.roots.empty()) {
      answer.problems.push_back(
          {one.root, {}, index::ProblemKind::missing, "it is no longer watched", one.host});
    }
  }
  if (answer.roots.empty() && answer.problems.empty()) {
    throw Error(Failure::absent, "no host of the fleet watches {}",
                root.empty() ? "anything" : "a root named '" + root + "'");
  }
  if (since) {
    m_database.run_script("SET LOCAL enable_seqscan = on");
    add_history(root, *since, answer);
  }
  add_revoked(root, since, answer);
  add_unsearched_revocations(answer);
  answer.total = answer.changes.size();
  answer.tally = api::tally_reported_drift(answer);
  api::explain_empty_tally(answer);
  return answer;
}

}  // namespace digestry::fleet
