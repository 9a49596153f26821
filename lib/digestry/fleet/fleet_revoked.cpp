#include <algorithm>
#include <map>
#include <set>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/fleet/fleet_view.hpp"
#include "digestry/index/revocations/revocations.hpp"
#include "digestry/text/unicode.hpp"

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
      AND digest IN (sha256, sha1, git_blob) AND mode & 61440 = 32768 AND event <> 4 AND entry > 0 OFFSET 0) AS now
  JOIN digestry.watched_root AS root ON (root.host, root.enrolment, root.root) = (now.host, now.enrolment, now.root)
  JOIN digestry.file ON (file.host, file.entry) = (now.host, now.entry)
  LEFT JOIN LATERAL (
    SELECT time FROM digestry.journal WHERE $2 > 0::bigint AND (host, enrolment, entry) = (now.host, now.enrolment, now.entry)
      AND sequence > now.sequence AND sequence <= file.state_row AND event <> 4 ORDER BY sequence LIMIT 1) AS went ON true
  WHERE $1 IN ('', root.name) AND (file.state_row = now.sequence OR went.time >= greatest($2, revoked.time))
  ORDER BY now.host, root.name, now.path, is_gone, revoked.time)";

constexpr index::Sql in_force_query = R"(
  SELECT * FROM (
    SELECT DISTINCT ON (host, fact) host, fact, coalesce(note, ''), event
    FROM digestry.journal JOIN digestry.host ON (host.name, host.enrolment) = (journal.host, journal.enrolment)
    WHERE event IN (34, 35) AND NOT retired AND fact IS NOT NULL ORDER BY host, fact, journal.sequence DESC) AS last
  WHERE event = 34)";

// The note is "DIGEST: REASON" or "DIGEST (NAME): REASON".
FleetRevocation read_fleet_revocation(const PostgresRows& row) {
  const std::string fact(row.bytes(1));
  const std::string note(row.bytes(2));
  FleetRevocation revocation{row.text(0), fact.substr(fact.rfind(' ') + 1)};
  const std::size_t colon =
      note.find(": ", note.starts_with(revocation.digest + " (") ? note.find("): ") : 0);
  // It must still fit a reason when each byte is escaped.
  const std::string reason =
      printable(note.substr(colon == std::string::npos ? 0 : colon + 2, limits::reason_bytes / 8));
  revocation.is_copy = reason.starts_with(index::copied_from_fleet);
  revocation.reason = revocation.is_copy ? reason
                                         : fmt::format("{}{}: {}", index::copied_from_fleet,
                                                       printable(revocation.host), reason);
  return revocation;
}

bool can_fleet_search_for(const FleetRevocation& revocation) {
  return std::ranges::any_of(parse_digest(revocation.digest), [](const DigestSet& reading) {
    return !reading.only(algorithms::for_files()).empty();
  });
}

}  // namespace

const FleetRevocations& FleetView::revocations() {
  if (!m_revocations) {
    FleetRevocations all{.problems = problems_of({})};
    std::erase_if(all.problems, [](const index::Problem& problem) { return !problem.root.empty(); });
    for (PostgresRows rows = m_database.query(in_force_query); rows.next();) {
      FleetRevocation revocation = read_fleet_revocation(rows);
      const auto readings = if_input_allows([&] { return parse_digest(revocation.digest); });
      if (readings && !readings->front().empty()) {
        all.by_bytes.emplace(readings->front().members().front().bytes, std::move(revocation));
      } else {
        all.problems.push_back({.kind = index::ProblemKind::refused,
                                .cause = "it has shipped a damaged revocation",
                                .host = revocation.host});
      }
    }
    m_revocations = std::move(all);
  }
  return *m_revocations;
}

void FleetView::note_revocation(const DigestSet& digests, api::FindAnswer& answer) {
  for (const DigestView digest : digests.members()) {
    const auto found = revocations().by_bytes.find(std::string(digest.bytes));
    if (answer.revocation.empty() && found != revocations().by_bytes.end()) {
      answer.revocation = found->second.reason;
      answer.reasons.push_back("It is revoked: " + answer.revocation);
    }
  }
}

// A host that has the revocation itself reports its copies, or that it cannot see them.
void FleetView::add_unsearched_revocations(api::DriftAnswer& answer) {
  std::map<std::string, std::set<std::string>> hosts_by_digest;
  for (const auto& [bytes, revocation] : revocations().by_bytes) {
    if (!can_fleet_search_for(revocation)) {
      hosts_by_digest[revocation.digest].insert(revocation.host);
    }
  }
  std::ranges::copy_if(
      revocations().problems, std::back_inserter(answer.problems),
      [&](const index::Problem& one) { return std::ranges::count(answer.problems, one) == 0; });
  for (const api::RootStatus& status : answer.roots) {
    const auto lacked = std::ranges::find_if(
        hosts_by_digest, [&](const auto& one) { return !one.second.contains(status.host); });
    if (lacked != hosts_by_digest.end()) {
      answer.problems.push_back(
          {status.root.settings.name,
           {},
           index::ProblemKind::revocation,
           fmt::format(
               "{} has revoked {}, for which the fleet cannot search; run 'digestry revoke --fleet' on {}",
               *lacked->second.begin(), lacked->first, status.host),
           status.host});
    }
  }
}

std::function<bool(const Change&)> FleetView::add_revoked(const std::string& root,
                                                          std::optional<Timestamp> since,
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
  std::erase_if(answer.pending, [&](const api::PendingFile& file) {
    const auto copy = copies.find({file.host, file.root, file.path});
    return copy != copies.end() && !copy->second;
  });
  return [copies = std::move(copies)](const Change& change) {
    const auto copy = copies.find({change.host, change.root, change.path});
    return copy != copies.end() && (change.reverted || !copy->second) && change.kind != ChangeKind::revoked &&
           !change.repository && !change.old_path;
  };
}

}  // namespace digestry::fleet
