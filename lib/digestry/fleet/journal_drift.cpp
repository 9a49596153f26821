#include "digestry/fleet/journal_drift.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/fleet/fleet_view.hpp"
#include "digestry/operations/drift/drifted.hpp"

namespace digestry::fleet {
namespace {

// The possible ends of moves of one content stay together, at the first of their paths.
constexpr index::Sql open_drifted = R"(
  DECLARE drifted NO SCROLL CURSOR FOR
  WITH file AS MATERIALIZED (SELECT * FROM digestry.file WHERE sha256 IS DISTINCT FROM baseline_sha256 OR mode IS DISTINCT FROM baseline_mode)
  SELECT was.mode, was.size, was.sha256, was.sha1, was.git_blob, now.mode, now.size, now.sha256, now.sha1, now.git_blob,
         file.host, root.name, file.path, now.event = 3 AND state_row > coalesce(baseline_row, 0), greatest(was.time, now.time), was.time, file.entry < 0,
         min(encode(file.path, 'hex') COLLATE "C") OVER (PARTITION BY file.host, file.root,
           CASE WHEN (file.mode IS NULL OR file.baseline_mode IS NULL) AND coalesce(now.size, was.size) > 0
                THEN coalesce(file.sha256, file.baseline_sha256) ELSE int8send(file.entry) END) AS place
  FROM file JOIN digestry.watched_root AS root USING (host, root)
  LEFT JOIN LATERAL (SELECT * FROM digestry.journal WHERE (host, enrolment, sequence) = (file.host, root.enrolment, baseline_row) LIMIT 1) AS was ON true
  LEFT JOIN LATERAL (SELECT * FROM digestry.journal WHERE (host, enrolment, sequence) = (file.host, root.enrolment, state_row) LIMIT 1) AS now ON true
  WHERE $1 IN ('', root.name) ORDER BY file.host, root.name COLLATE "C", place)";

Change read_drifted(const PostgresRows& row) {
  Change change = index::change_of(row.text(11), {RelativePath(row.bytes(12)), read_fleet_version(row, 0),
                                                  read_fleet_version(row, 5), row.flag(13)});
  change.seen = row.time(14);
  change.baseline_since = change.from ? std::optional(row.time(15)) : std::nullopt;
  change.host = row.text(10);
  change.is_of_node = row.flag(16);
  return change;
}

void for_each_drifted_row(Postgres& database, const std::string& root,
                          const std::function<void(const PostgresRows&)>& visit) {
  // The planner takes nearly every file for drifted, and would read them all rather than the index of the
  // few.
  database.run_script("SET LOCAL enable_seqscan = off");
  database.query(open_drifted, root);
  for (bool has_more = true; std::exchange(has_more, false);) {
    for (PostgresRows rows = database.query("FETCH 2000 FROM drifted"); rows.next(); has_more = true) {
      visit(rows);
    }
  }
  database.run_script("CLOSE drifted");
}

}  // namespace

void JournalDrift::add_report(const api::RootStatus& status, const api::DriftAnswer& findings) {
  Report& report = m_reports[{status.host, status.root.settings.name}] = {status};
  for (const std::vector<Change>* const list : {&findings.changes, &findings.allowed}) {
    for (const Change& finding : *list) {
      if (finding.root == status.root.settings.name && !finding.repository) {
        report.all[{finding.path, finding.is_of_node}] = finding.to;
        if (finding.kind == ChangeKind::unattested) {
          report.unattested[{finding.path, finding.is_of_node}] = finding.to;
        }
      }
    }
  }
}

std::set<JournalDrift::RootOfHost> JournalDrift::for_each_page(
    const std::function<void(std::vector<Change>)>& visit) const {
  std::set<RootOfHost> owners;
  std::vector<Change> page;
  const auto end_page = [&] {
    if (!page.empty()) {
      settle(*owners.emplace(page.front().host, page.front().root).first, page);
      visit(std::exchange(page, {}));
    }
  };
  std::string last_place;
  for_each_drifted_row(m_database, m_root, [&](const PostgresRows& row) {
    Change change = read_drifted(row);
    const bool may_be_parted = std::exchange(last_place, row.text(17)) != row.text(17);
    if (!page.empty() && (change.host != page.front().host || change.root != page.front().root ||
                          (may_be_parted && page.size() >= limits::streamed_page))) {
      end_page();
    }
    page.push_back(std::move(change));
  });
  end_page();
  return owners;
}

void JournalDrift::settle(const RootOfHost& owner, std::vector<Change>& changes) const {
  const auto report = m_reports.find(owner);
  if (report == m_reports.end()) {
    return;
  }
  const auto& [status, unattested, all] = report->second;
  drop_explained(unattested, changes);  // First, since none of those is the end of a move.
  operations::settle_changes(status.root.settings.kind, status.problems, changes);
  drop_explained(all, changes);
  const index::PathPolicies policies = status.root.settings.policies();
  std::erase_if(changes, [&](const Change& change) {
    return change.kind == ChangeKind::added && !change.is_of_node &&
           policies.of(change.path) != index::Policy::frozen;
  });
}

// A host's explanation of a change counts only while the journal has those very bytes at that path.
void JournalDrift::drop_explained(const Explained& explained, std::vector<Change>& changes) {
  std::erase_if(changes, [&](const Change& change) {
    const auto finding = explained.find({change.path, change.is_of_node});
    return finding != explained.end() && !classify(finding->second, change.to);
  });
}

}  // namespace digestry::fleet
