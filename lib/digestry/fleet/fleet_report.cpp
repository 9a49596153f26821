#include "digestry/fleet/fleet_view.hpp"
#include "digestry/operations/report/period_log.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::fleet {
namespace {

// As index::for_each_period_row.
constexpr index::Sql period_rows_query = R"(
  WITH own AS NOT MATERIALIZED (SELECT * FROM digestry.journal WHERE (host, enrolment) = ($1, $2) AND coalesce(root, 0) = $3),
  within AS MATERIALIZED (SELECT entry, fact, event FROM own WHERE sequence >= $4 AND event <> 1)
  SELECT sequence, time, event, actor, note, fact, entry, path, mode, size, sha256, sha1, git_blob, to_jsonb(own) ->> 'metadata'
  FROM own WHERE entry IN (SELECT entry FROM within) OR entry IS NULL AND sequence >= $4
     OR event IN (12, 13) AND fact IN (SELECT fact FROM within WHERE event IN (12, 13))
  ORDER BY sequence)";

constexpr index::Sql journals_query = R"(
  SELECT name, host.enrolment, host.sequence, host.hash, checkpoint.sequence, checkpoint.time, checkpoint.actor,
         (SELECT min(sequence) FROM digestry.journal WHERE (journal.host, enrolment) = (name, host.enrolment) AND time >= $1)
  FROM digestry.host LEFT JOIN LATERAL (SELECT * FROM digestry.journal WHERE (journal.host, enrolment) = (name, host.enrolment)
                                        AND event = 21 ORDER BY sequence DESC LIMIT 1) AS checkpoint ON true
  WHERE NOT retired ORDER BY name)";

class HostReport {
 public:
  HostReport(Postgres& database, const PostgresRows& host, const api::DriftAnswer& drift,
             api::ReportAnswer& report)
      : m_database(database),
        m_drift(drift),
        m_report(report),
        m_host(host.text(0)),
        m_enrolment(host.integer(1)),
        m_first(host.is_null(7) ? host.integer(2) + 1 : host.integer(7)) {
    index::JournalState& journal = report.journals.emplace_back(api::HostJournal{m_host}).state;
    journal = {static_cast<std::uint64_t>(host.integer(2)), to_hex(host.bytes(3))};
    if (!host.is_null(4)) {
      journal.checkpoint_row = host.integer(4);
      journal.checkpoint_time = host.time(5);
      journal.checkpoint_actor = host.bytes(6);
    }
  }

  void add_roots(const std::vector<std::string>& names) {
    add_rows(nullptr, 0);
    for (PostgresRows roots = m_database.query(R"(
             SELECT key::bigint, value ->> 'name', value ->> 'phase' = 'retired' FROM digestry.host, jsonb_each(roots)
             WHERE host.name = $1 ORDER BY 2)",
                                               m_host);
         roots.next();) {
      const std::string name = roots.text(1);
      const auto live = std::ranges::find_if(m_drift.roots, [&](const api::RootStatus& status) {
        return status.host == m_host && status.root.settings.name == name;
      });
      if (!roots.flag(2) && live != m_drift.roots.end()) {
        add_rows(&*live, roots.integer(0));
      } else if (roots.flag(2) && (names.empty() || std::ranges::count(names, name) > 0)) {
        api::RootStatus retired{.host = m_host};
        retired.root.settings.name = name;
        if (add_rows(&retired, roots.integer(0))) {
          m_report.roots.push_back({retired, true});
        }
      }
    }
  }

 private:
  // Returns whether there were any.
  bool add_rows(const api::RootStatus* status, std::int64_t root) {
    operations::PeriodLog log(status, m_host, m_first);
    bool has_rows = false;
    for (PostgresRows rows = m_database.query(period_rows_query, m_host, m_enrolment, root, m_first);
         rows.next(); has_rows = true) {
      log.add({static_cast<std::uint64_t>(rows.integer(0)), *rows.time(1),
               static_cast<index::EventKind>(rows.integer(2)), index::Decision{rows.bytes(3), rows.bytes(4)},
               rows.bytes(5), rows.is_null(6) ? 0 : rows.integer(6), RelativePath(rows.bytes(7)),
               read_fleet_version(rows, 8, 13)});
    }
    PathSet everywhere;
    everywhere.add({});
    std::move(log).finish(m_drift, everywhere, m_report);
    return has_rows;
  }

  Postgres& m_database;
  const api::DriftAnswer& m_drift;
  api::ReportAnswer& m_report;
  std::string m_host;
  std::int64_t m_enrolment;
  std::int64_t m_first;
};

}  // namespace

api::ReportAnswer FleetView::report(const std::vector<std::string>& roots, Timestamp since) {
  api::DriftAnswer all;
  for (const std::string& root :
       roots.empty() ? std::set<std::string>{""} : std::set(roots.begin(), roots.end())) {
    api::DriftAnswer answer = drift(root, since);
    api::gather_pages(answer);
    operations::add_drift(std::move(answer), all);
  }
  api::ReportAnswer report = operations::begin_report(all, since, std::nullopt);
  report.is_of_fleet = true;
  report.spans = all.spans;
  report.gaps = all.gaps;
  for (PostgresRows hosts = m_database.query(journals_query, since.time_since_epoch().count());
       hosts.next();) {
    HostReport(m_database, hosts, all, report).add_roots(roots);
  }
  operations::finish_report(report);
  return report;
}

}  // namespace digestry::fleet
