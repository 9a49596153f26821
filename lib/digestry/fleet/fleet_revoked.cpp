#include <algorithm>
#include <map>

#include "digestry/fleet/fleet_view.hpp"

namespace digestry::fleet {
namespace {

// The watched files that are what some host has revoked, or that were until some time from $2 on. A row's
// `fact` ends in the digest, and its `note` in the reason.
constexpr index::Sql revoked_query = R"(
  WITH last AS (
    SELECT DISTINCT ON (host, fact) host, event, note, time, encode(fact, 'escape') AS fact
    FROM digestry.journal JOIN digestry.host ON (host.name, host.enrolment) = (journal.host, journal.enrolment)
    WHERE event IN (34, 35) AND NOT retired ORDER BY host, fact, journal.sequence DESC),
  revoked AS MATERIALIZED (
    SELECT host, note, time, decode(substring(fact FROM '[ :]((?:[0-9a-f]{2})+)$'), 'hex') AS digest FROM last WHERE event = 34)
  SELECT now.mode, now.size, now.sha256, now.sha1, now.git_blob, now.host, root.name, now.path,
         coalesce(went.time, greatest(now.time, revoked.time)), revoked.host, revoked.note, went.time IS NOT NULL AS is_gone
  FROM revoked CROSS JOIN LATERAL (
    SELECT * FROM digestry.journal
    WHERE (substr(sha256, 1, 8) = substr(digest, 1, 8) OR substr(sha1, 1, 8) = substr(digest, 1, 8)
           OR substr(git_blob, 1, 8) = substr(digest, 1, 8))
      AND digest IN (sha256, sha1, git_blob) AND mode & 61440 = 32768 AND event <> 4 OFFSET 0) AS now
  JOIN digestry.watched_root AS root ON (root.host, root.enrolment, root.root) = (now.host, now.enrolment, now.root)
  JOIN digestry.file ON (file.host, file.entry) = (now.host, now.entry)
  LEFT JOIN LATERAL (
    SELECT time FROM digestry.journal WHERE $2 > 0::bigint AND (host, enrolment, entry) = (now.host, now.enrolment, now.entry)
      AND sequence > now.sequence AND sequence <= file.state_row AND event <> 4 ORDER BY sequence LIMIT 1) AS went ON true
  WHERE $1 IN ('', root.name) AND (file.state_row = now.sequence OR went.time >= greatest($2, revoked.time))
  ORDER BY now.host, root.name, now.path, is_gone, revoked.time)";

}  // namespace

void FleetView::add_revoked(const std::string& root, std::optional<Timestamp> since,
                            api::DriftAnswer& answer) {
  using Place = std::tuple<std::string, std::string, RelativePath>;
  std::map<Place, bool> copies;  // Whether each is gone.
  for (const Change& change : answer.changes) {
    if (change.kind == ChangeKind::revoked) {
      copies.emplace(Place{change.host, change.root, change.path}, false);
    }
  }
  const std::int64_t from = since ? std::max<std::int64_t>(since->time_since_epoch().count(), 1) : 0;
  for (PostgresRows rows = m_database.query(revoked_query, root, from); rows.next();) {
    Change change{.root = rows.text(6),
                  .path = RelativePath(rows.bytes(7)),
                  .kind = ChangeKind::revoked,
                  .to = read_fleet_version(rows, 0),
                  .seen = rows.time(8),
                  .reverted = rows.flag(11),
                  .host = rows.text(5)};
    change.revocation = fmt::format("on {}, {}", rows.text(9), rows.bytes(10));
    if (copies.emplace(Place{change.host, change.root, change.path}, change.reverted).second) {
      answer.changes.push_back(std::move(change));
    }
  }
  // A revoked file is listed as that, whatever else it is.
  std::erase_if(answer.changes, [&](const Change& change) {
    const auto copy = copies.find({change.host, change.root, change.path});
    return copy != copies.end() && (change.reverted || !copy->second) && change.kind != ChangeKind::revoked &&
           !change.repository && !change.old_path;
  });
  std::erase_if(answer.pending, [&](const api::PendingFile& file) {
    const auto copy = copies.find({file.host, file.root, file.path});
    return copy != copies.end() && !copy->second;
  });
}

}  // namespace digestry::fleet
