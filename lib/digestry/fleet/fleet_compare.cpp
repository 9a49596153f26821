#include <map>
#include <set>
#include <unordered_set>

#include "digestry/base/limits.hpp"
#include "digestry/fleet/fleet_view.hpp"

namespace digestry::fleet {
namespace {

// Each version that some of a root's hosts have at a path, and others do not. No host's name has a slash.
// Hosts whose slice is the same form a party, and only the files of one of them are read. Where all hosts are
// of one party, none are. The hosts are named last, for the variants that are shown.
constexpr index::Sql variants_by_slice_query = R"(
  WITH root AS (SELECT *, count(*) OVER (PARTITION BY name) AS hosts FROM digestry.watched_root WHERE $1 IN ('', name)),
  party AS MATERIALIZED (
    SELECT row_number() OVER () AS party, name, number, max(hosts) AS hosts, count(*) AS size, string_agg(host, '/') AS members,
           min(host) AS speaker
    FROM root JOIN digestry.slice USING (host, root)
    GROUP BY name, number, digest, CASE WHEN digest IS NULL THEN host END HAVING count(*) < max(hosts)),
  variant AS (
    SELECT party.name, path, mode, sha256, array_agg(party) AS parties, dense_rank() OVER (ORDER BY party.name, path) AS place
    FROM party JOIN root ON (root.name, root.host) = (party.name, speaker), LATERAL (
      SELECT path, mode, sha256 FROM digestry.file WHERE (host, root, get_byte(sha256(path), 0)) = (speaker, root.root, number)
      AND mode IS NOT NULL AND entry > 0 AND ($2::bytea = '/' OR substr(path || '/', 1, length($2)) = $2) OFFSET 0) AS file
    GROUP BY party.name, path, mode, sha256 HAVING sum(size) < max(party.hosts))
  SELECT variant.name, path, mode, sha256, string_agg(members, '/'), place
  FROM variant, unnest(parties) AS holder (party) JOIN party USING (party)
  WHERE place <= $3 GROUP BY place, variant.name, path, mode, sha256 ORDER BY place, mode, sha256)";

// The same from every file of every host, for a database of version 1, which has no slices.
constexpr index::Sql variants_by_file_query = R"(
  WITH root AS (SELECT *, count(*) OVER (PARTITION BY name) AS hosts FROM digestry.watched_root WHERE $1 IN ('', name))
  SELECT * FROM (
    SELECT name, path, mode, sha256, string_agg(host, '/'), dense_rank() OVER (ORDER BY name, path) AS place
    FROM root JOIN digestry.file USING (host, root)
    WHERE hosts > 1 AND mode IS NOT NULL AND ($2::bytea = '/' OR substr(path || '/', 1, length($2)) = $2)
    GROUP BY name, path, mode, sha256 HAVING count(*) < max(hosts)) AS variant
  WHERE place <= $3 ORDER BY place, mode, sha256)";

constexpr index::Sql hosts_of_roots_query = R"(
  SELECT root.name, root.host, roots -> root::text ->> 'kind' = 'repositories'
  FROM digestry.watched_root AS root JOIN digestry.host ON host.name = root.host WHERE $1 IN ('', root.name))";

constexpr index::Sql any_file_query = R"(
  SELECT FROM digestry.watched_root JOIN digestry.file USING (host, root)
  WHERE name = $1 AND mode IS NOT NULL AND entry > 0 AND substr(path || '/', 1, length($2::bytea)) = $2 LIMIT 1)";

// Adds a variant for the hosts that lack the path, and puts the most widespread variant first.
void complete_variants(const std::set<std::string>& hosts, api::Disagreement& disagreement) {
  std::unordered_set<std::string_view> holders;
  for (api::Variant& variant : disagreement.variants) {
    std::ranges::sort(variant.hosts);
    holders.insert(variant.hosts.begin(), variant.hosts.end());
  }
  api::Variant absent;
  std::ranges::copy_if(hosts, std::back_inserter(absent.hosts),
                       [&](const std::string& host) { return !holders.contains(host); });
  if (!absent.hosts.empty()) {
    disagreement.variants.push_back(std::move(absent));
  }
  std::ranges::stable_sort(disagreement.variants, std::greater(),
                           [](const api::Variant& one) { return one.hosts.size(); });
}

}  // namespace

api::FleetComparison FleetView::compare(const std::string& root, const RelativePath& under) {
  api::FleetComparison answer{.problems = problems_of(root)};
  std::erase_if(answer.problems, [&](const index::Problem& problem) { return !problem.touches(under); });
  std::map<std::string, std::set<std::string>> hosts_of_root;
  std::set<std::string> roots_of_repositories;
  for (PostgresRows rows = m_database.query(hosts_of_roots_query, root); rows.next();) {
    hosts_of_root[rows.text(0)].insert(rows.text(1));
    if (rows.flag(2)) {
      roots_of_repositories.insert(rows.text(0));
    }
  }
  for (const auto& [name, hosts] : hosts_of_root) {
    if (hosts.size() > 1) {
      answer.roots.push_back({name, {hosts.begin(), hosts.end()}});
      if (roots_of_repositories.contains(name)) {
        answer.problems.push_back(
            {.root = name,
             .kind = index::ProblemKind::repository,
             .cause = "it holds repositories, whose refs are not compared across hosts"});
      }
    }
  }

  const std::string prefix = under.bytes() + "/";
  std::vector<api::Disagreement>& found = answer.disagreements;
  const index::Sql variants_query = m_version > 1 ? variants_by_slice_query : variants_by_file_query;
  for (PostgresRows rows =
           m_database.query(variants_query, root, index::Blob{prefix}, limits::disagreements + 1);
       rows.next();) {
    if (static_cast<std::size_t>(rows.integer(5)) > found.size()) {
      found.push_back({rows.text(0), RelativePath(rows.bytes(1))});
    }
    const std::string hosts = rows.text(4);
    const std::vector<std::string_view> names = split(hosts, '/');
    found.back().variants.push_back({FileMode(static_cast<std::uint32_t>(rows.integer(2))),
                                     DigestSet(algorithms::sha256, rows.bytes(3)),
                                     std::vector<std::string>(names.begin(), names.end())});
  }
  answer.truncated = found.size() > limits::disagreements;
  found.resize(std::min(found.size(), limits::disagreements));
  std::ranges::for_each(found,
                        [&](api::Disagreement& one) { complete_variants(hosts_of_root[one.root], one); });

  if (answer.verdict() == Agreement::yes &&
      (answer.roots.empty() ||
       (!under.is_top() && !m_database.query(any_file_query, root, index::Blob{prefix}).next()))) {
    throw Error(
        Failure::absent, "there is nothing to compare: no two hosts have {}",
        root.empty() ? "a root of the same name" : fmt::format("'{}'", (RelativePath(root) / under).bytes()));
  }
  return answer;
}

}  // namespace digestry::fleet
