#include <algorithm>
#include <set>

#include "digestry/fleet/fleet_view.hpp"

namespace digestry::fleet {
namespace {

// The watched files that are now what some host has revoked. A row's `fact` ends in the digest, and its
// `note` in the reason.
constexpr index::Sql revoked_query = R"(
  WITH last AS (
    SELECT DISTINCT ON (host, fact) host, event, note, time, encode(fact, 'escape') AS fact
    FROM digestry.journal JOIN digestry.host ON (host.name, host.enrolment) = (journal.host, journal.enrolment)
    WHERE event IN (34, 35) AND NOT retired ORDER BY host, fact, journal.sequence DESC),
  revoked AS MATERIALIZED (
    SELECT host, note, time, decode(substring(fact FROM '[ :]((?:[0-9a-f]{2})+)$'), 'hex') AS digest FROM last WHERE event = 34)
  SELECT now.mode, now.size, now.sha256, now.sha1, now.git_blob, now.host, root.name, now.path,
         greatest(now.time, revoked.time), revoked.host, revoked.note
  FROM revoked CROSS JOIN LATERAL (
    SELECT * FROM digestry.journal
    WHERE (substr(sha256, 1, 8) = substr(digest, 1, 8) OR substr(sha1, 1, 8) = substr(digest, 1, 8)
           OR substr(git_blob, 1, 8) = substr(digest, 1, 8))
      AND digest IN (sha256, sha1, git_blob) AND mode & 61440 = 32768 OFFSET 0) AS now
  JOIN digestry.watched_root AS root ON (root.host, root.enrolment, root.root) = (now.host, now.enrolment, now.root)
  JOIN digestry.file ON (file.host, file.entry, file.state_row) = (now.host, now.entry, now.sequence)
  WHERE $1 IN ('', root.name) ORDER BY now.host, root.name, now.path, revoked.time)";

}  // namespace

void FleetView::add_revoked(const std::string& root, api::DriftAnswer& answer) {
  using Place = std::tuple<std::string, std::string, RelativePath>;
  std::set<Place> reported;
  for (const Change& change : answer.changes) {
    if (change.kind == ChangeKind::revoked) {
      reported.emplace(change.host, change.root, change.path);
    }
  }
  std::vector<Change> others;
  for (PostgresRows rows = m_database.query(revoked_query, root); rows.next();) {
    Change change{.root = rows.text(6),
                  .path = RelativePath(rows.bytes(7)),
                  .kind = ChangeKind::revoked,
                  .to = read_fleet_version(rows, 0),
                  .seen = rows.time(8),
                  .host = rows.text(5)};
    change.revocation = fmt::format("on {}, {}", rows.text(9), rows.bytes(10));
    if (reported.emplace(change.host, change.root, change.path).second) {
      others.push_back(std::move(change));
    }
  }
  std::erase_if(answer.changes, [&](const Change& change) {
    return change.kind != ChangeKind::revoked && !change.repository && !change.old_path &&
           reported.contains({change.host, change.root, change.path});
  });
  std::erase_if(answer.pending, [&](const api::PendingFile& file) {
    return reported.contains({file.host, file.root, file.path});
  });
  std::ranges::move(others, std::back_inserter(answer.changes));
}

}  // namespace digestry::fleet
