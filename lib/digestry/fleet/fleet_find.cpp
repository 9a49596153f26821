#include <set>

#include "digestry/api/wire/wire.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/fleet/fleet_view.hpp"
#include "digestry/search/content_search.hpp"

namespace digestry::fleet {
namespace {

// A row for each place that has ever had the content, as a regular file. A root that has not been reported
// yet is in its first scan. What an earlier enrolment tells of has merely been seen.
constexpr index::Sql places_query = R"(
  SELECT seen.mode, seen.size, seen.sha256, seen.sha1, seen.git_blob, seen.host,
         coalesce(reported.root ->> 'name', seen.root_name), seen.path, seen.first_seen,
         (extract(epoch FROM host.last_contact) * 1e9)::bigint,
         (reported.root ->> 'phase' = 'watched' AND file.baseline_sha256 = seen.sha256 AND file.baseline_mode & 61440 = 32768) IS TRUE AS recorded,
         (coalesce(reported.root ->> 'phase', '') <> 'retired' AND file.sha256 = seen.sha256 AND file.mode & 61440 = 32768) IS TRUE AS current,
         host.enrolment <> seen.enrolment AS is_of_old
  FROM (SELECT host, enrolment, root AS root_id, entry, path, sha256, sha1, git_blob, max(root_name) AS root_name,
               max(mode) AS mode, max(size) AS size, min(time) FILTER (WHERE event <> 4) AS first_seen
        FROM digestry.journal
        WHERE (substr(sha256, 1, 8) = $1 OR substr(sha1, 1, 8) = $2 OR substr(git_blob, 1, 8) = $3) AND mode & 61440 = 32768 AND entry > 0
        GROUP BY 1, 2, 3, 4, 5, 6, 7, 8) AS seen
  JOIN digestry.host ON host.name = seen.host AND NOT host.retired
  LEFT JOIN LATERAL (SELECT host.roots -> seen.root_id::text AS root WHERE host.enrolment = seen.enrolment) AS reported ON true
  LEFT JOIN LATERAL (SELECT * FROM digestry.file WHERE host = seen.host AND entry = seen.entry LIMIT 1) AS file
    ON host.enrolment = seen.enrolment AND file.root = seen.root_id AND file.path = seen.path
  ORDER BY recorded DESC, current DESC, is_of_old, seen.host, 7, seen.path LIMIT $4)";

// The last row about each record of the content. Event 8 makes a record, and any other withdraws it.
constexpr index::Sql provenance_query = R"(
  SELECT * FROM (
    SELECT DISTINCT ON (journal.host, fact) journal.host, record_sha256, record, event = 8 AS stands, time
    FROM digestry.journal JOIN digestry.host ON (name, host.enrolment) = (journal.host, journal.enrolment)
    WHERE record_sha256 IS NOT NULL AND substr(record_sha256, 1, 8) = substr($1::bytea, 1, 8) AND NOT retired
    ORDER BY journal.host, fact, journal.sequence DESC) AS latest
  WHERE stands AND record_sha256 = $1 LIMIT $2)";

// Adds the signed provenance that the hosts have imported for this content.
void add_provenance(Postgres& database, const search::SearchTarget& sought, const std::string& sha256,
                    api::FindAnswer& answer) {
  const Comparison comparison = sought.compare(DigestSet(algorithms::sha256, sha256));
  for (PostgresRows rows = database.query(provenance_query, index::Blob{sha256}, limits::fleet_hits + 1);
       rows.next();) {
    auto stated = if_input_allows([&] {
      return std::get<api::FindAnswer>(api::answer_from_json(api::FindRequest(), rows.bytes(2))).hits;
    });
    if (!stated || stated->size() != 1) {
      answer.problems.push_back({.kind = index::ProblemKind::refused,
                                 .cause = "it has shipped a damaged record",
                                 .host = rows.text(0)});
      continue;
    }
    api::Hit hit{stated->front(), true, true, comparison.matched, {}, rows.time(4)};
    hit.source = api::HitSource::evidence;
    hit.host = rows.text(0);
    answer.hits.push_back(std::move(hit));
  }
  api::lend_provenance(answer.hits, answer.hits);
}

index::Blob prefix_sought(const search::SearchTarget& sought, Algorithm algorithm) {
  for (const DigestSet& reading : sought.readings) {
    if (const auto digest = reading.find(algorithm)) {
      return {digest->substr(0, 8)};
    }
  }
  return {};
}

api::Hit read_fleet_hit(const PostgresRows& row, Comparison comparison) {
  api::Hit hit{api::Origin{.root = row.text(6), .path = RelativePath(row.bytes(7))},
               row.flag(10),
               row.flag(11),
               std::move(comparison.matched),
               std::move(comparison.conflicts),
               row.time(8)};
  hit.last_seen = hit.current ? row.time(9) : std::nullopt;
  hit.host = row.text(5);
  return hit;
}

std::vector<index::Problem> unsearched_roots(Postgres& database) {
  std::vector<index::Problem> problems;
  for (PostgresRows rows = database.query(R"(
           SELECT host.name, value ->> 'name', value -> 'archives' = 'true' FROM digestry.host, jsonb_each(roots)
           WHERE NOT retired AND value ->> 'phase' <> 'retired' AND (value -> 'archives' = 'true' OR value ->> 'kind' NOT IN ('directory', 'bucket'))
           ORDER BY 1, 2)");
       rows.next();) {
    const bool has_members = rows.flag(2);
    problems.push_back({rows.text(1),
                        {},
                        has_members ? index::ProblemKind::archive : index::ProblemKind::repository,
                        has_members ? "the members of its archives are known only on the host"
                                    : "its git history is known only on the host",
                        rows.text(0)});
  }
  return problems;
}

// The fleet keeps what a host prunes after shipping it, and lacks what it had pruned before.
std::vector<index::Problem> pruned_hosts(Postgres& database) {
  std::vector<index::Problem> problems;
  for (PostgresRows rows = database.query(R"(
           SELECT name FROM digestry.host WHERE NOT retired AND CASE WHEN roots @? '$.* ? (@.pruned == true)'
           THEN sequence > (SELECT count(*) FROM digestry.journal WHERE (journal.host, enrolment) = (name, host.enrolment)) END
           ORDER BY name)");
       rows.next();) {
    problems.push_back(
        {.kind = index::ProblemKind::missing,
         .cause = "its journal was pruned before it was shipped, so its earlier files are not known",
         .host = rows.text(0)});
  }
  return problems;
}

void require_searchable(const search::SearchTarget& sought) {
  Algorithms offered;
  for (const DigestSet& reading : sought.readings) {
    offered = merged(offered, reading.only(algorithms::for_files()).algorithms());
  }
  if (offered.empty()) {
    throw Error(
        Failure::unsupported,
        "the fleet knows files by sha256, sha1 and gitBlob; for a tree, ask about one of its files or use "
        "'digestry fleet compare'");
  }
  if (std::ranges::none_of(offered, [&](Algorithm one) { return sought.acceptance.accepts(one); })) {
    throw Error(Failure::usage, "no acceptable algorithm is given; to allow it, pass --accept {}",
                join(names_of(offered), ","));
  }
}

}  // namespace

api::FindAnswer FleetView::find(const api::FindRequest& request) {
  const search::SearchTarget sought = search::SearchTarget::in(request);
  require_searchable(sought);
  api::FindAnswer answer;
  answer.name = request.subject ? request.subject->name : request.digest;
  answer.problems = problems_of({});

  std::string sha256;  // If another digest is sought, a file that has it gives this one.
  for (const DigestSet& reading : sought.readings) {
    if (const auto digest = reading.find(algorithms::sha256);
        digest && sought.acceptance.accepts(algorithms::sha256)) {
      sha256 = *digest;
    }
    note_revocation(reading, answer);
  }
  bool agrees_unacceptably = false;
  std::set<std::tuple<std::string, std::string, std::string>> places;
  for (PostgresRows rows = m_database.query(
           places_query, prefix_sought(sought, algorithms::sha256), prefix_sought(sought, algorithms::sha1),
           prefix_sought(sought, algorithms::git_blob), limits::fleet_hits + 1);
       rows.next();) {
    const DigestSet stored = read_fleet_version(rows, 0)->digests;
    if (Comparison comparison = sought.compare(stored); comparison.agreement == Agreement::yes) {
      sha256 = stored.at(algorithms::sha256);
      note_revocation(stored, answer);
      if (places.emplace(rows.text(5), rows.text(6), rows.bytes(7)).second || !rows.flag(12)) {
        answer.hits.push_back(read_fleet_hit(rows, std::move(comparison)));
      }
    } else {
      agrees_unacceptably |=
          search::SearchTarget{sought.readings, {algorithms::for_files()}}.compare(stored).agreement ==
          Agreement::yes;
    }
  }
  if (m_version > 2 && !sha256.empty()) {
    add_provenance(m_database, sought, sha256, answer);
  }
  answer.truncated = answer.hits.size() > limits::fleet_hits;
  answer.hits.resize(std::min(answer.hits.size(), limits::fleet_hits));

  std::ranges::move(unsearched_roots(m_database), std::back_inserter(answer.problems));
  if (answer.hits.empty()) {
    std::ranges::move(pruned_hosts(m_database), std::back_inserter(answer.problems));
  }
  if (!answer.hits.empty()) {
    answer.verdict = Agreement::yes;
    answer.conflicts = answer.hits.front().conflicts;
  } else if (agrees_unacceptably) {
    answer.reasons.emplace_back(
        "A digest matches, but not by an acceptable algorithm. To allow one, pass --accept.");
  } else if (!answer.problems.empty()) {
    answer.reasons.emplace_back("It was not found, but not everything could be searched.");
  } else {
    answer.verdict = Agreement::no;
    answer.reasons.emplace_back(
        "The fleet knows the files in roots, and signed provenance. Other records and imported evidence are "
        "known only on each host.");
  }
  return answer;
}

}  // namespace digestry::fleet
