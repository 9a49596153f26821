#include <algorithm>
#include <map>

#include "digestry/fleet/fleet_view.hpp"
#include "digestry/index/journal/past_drift.hpp"
#include "digestry/index/journal/past_refs.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::fleet {
namespace {

// One host's journal, as far as the fleet has it. The replays are those of a single index.
class HostHistory {
 public:
  HostHistory(Postgres& database, std::string host, std::int64_t enrolment)
      : m_database(database), m_host(std::move(host)), m_enrolment(enrolment), m_pruning(load_lost_rows()) {}

  // A report says that the host had caught up, and that the fleet has all its rows from before then.
  index::SpansAndGaps spans(const std::vector<index::TimelineRoot>& roots, bool is_of_all_roots,
                            std::optional<Timestamp> silent_since, Timestamp since) const {
    index::Present present{.daemon_runs = !silent_since, .sign_of_life = silent_since.value_or(now())};
    if (present.daemon_runs) {
      std::ranges::for_each(roots, [&](const index::TimelineRoot& root) { present.roots[root.id]; });
    }
    std::vector<index::TimelineRow> timeline;
    for (PostgresRows rows = m_database.query(R"(
             SELECT sequence, time, event, root, note, fact, CASE event WHEN 11 THEN (SELECT time FROM digestry.journal AS earlier
                    WHERE (host, enrolment, earlier.sequence) = ($1, $2, journal.sequence - 1)) END
             FROM digestry.journal WHERE (host, enrolment) = ($1, $2)
             AND event = ANY ($3) ORDER BY sequence)",
                                              m_host, m_enrolment, "{" + index::timeline_events() + "}");
         rows.next();) {
      const auto root = rows.is_null(3) ? std::nullopt : std::optional(index::RootId{rows.integer(3)});
      timeline.push_back({sequence_of(rows), *rows.time(1), kind_of(rows), root, rows.bytes(4), rows.bytes(5),
                          rows.time(6)});
    }
    return index::replay_spans(timeline, m_pruning, roots, is_of_all_roots, present, {since});
  }

  std::optional<std::uint64_t> first_row_since(Timestamp since) const {
    PostgresRows row = m_database.query(
        "SELECT min(sequence) FROM digestry.journal WHERE (host, enrolment) = ($1, $2) AND time >= $3",
        m_host, m_enrolment, since.time_since_epoch().count());
    return row.next() && !row.is_null(0) ? std::optional(sequence_of(row)) : std::nullopt;
  }

  std::vector<Change> reverted(const index::TimelineRoot& root, std::uint64_t first) const {
    std::vector<Change> changes = reverted_files(root, first);
    std::ranges::move(reverted_refs(root, first), std::back_inserter(changes));
    return changes;
  }

 private:
  static std::uint64_t sequence_of(const PostgresRows& row) {
    return static_cast<std::uint64_t>(row.integer(0));
  }
  static index::EventKind kind_of(const PostgresRows& row) {
    return static_cast<index::EventKind>(row.integer(2));
  }

  // The fleet keeps what a host prunes after shipping it, so only a pruning from before that counts.
  index::Pruning load_lost_rows() const {
    index::Pruning lost;
    std::int64_t earlier = 0;
    for (PostgresRows rows = m_database.query("SELECT seal FROM digestry.journal WHERE (host, enrolment) = "
                                              "($1, $2) AND event = 22 ORDER BY sequence",
                                              m_host, m_enrolment);
         rows.next();) {
      index::Pruning pruning = index::Pruning::unpack(rows.bytes(0));
      const auto through = static_cast<std::int64_t>(pruning.through);
      PostgresRows kept = m_database.query(
          "SELECT count(*) FROM digestry.journal WHERE (host, enrolment) = ($1, $2) AND sequence > $3 AND "
          "sequence <= $4",
          m_host, m_enrolment, earlier, through);
      if (kept.next() && kept.integer(0) < through - earlier) {
        lost = std::move(pruning);
      }
      earlier = through;
    }
    return lost;
  }

  std::vector<Change> reverted_files(const index::TimelineRoot& root, std::uint64_t first) const {
    std::map<std::pair<RelativePath, bool>, index::PathReplay> paths;
    // Until a new database has statistics, the planner would compare each row with each changed path.
    m_database.run_script("SET LOCAL enable_nestloop = off");
    for (PostgresRows rows = m_database.query(R"(
             SELECT sequence, time, event, path, actor = 'policy', mode, size, sha256, sha1, git_blob, note, entry < 0,
                    to_jsonb(journal) ->> 'metadata'
             FROM digestry.journal WHERE (host, enrolment, root) = ($1, $2, $3) AND path IN (
               SELECT path FROM digestry.journal WHERE (host, enrolment, root) = ($1, $2, $3) AND sequence >= $4
               AND (event IN (2, 3) OR event = 4 AND (mode IS NULL OR actor = 'policy')))
             ORDER BY sequence)",
                                              m_host, m_enrolment, static_cast<std::int64_t>(root.id),
                                              static_cast<std::int64_t>(first));
         rows.next();) {
      const RelativePath path(rows.bytes(3));
      paths.try_emplace({path, rows.flag(11)}, first)
          .first->second.add(root.name, path,
                             {sequence_of(rows), *rows.time(1), kind_of(rows),
                              read_fleet_version(rows, 5, 12), rows.flag(4), rows.bytes(10), rows.flag(11)});
    }
    m_database.run_script("SET LOCAL enable_nestloop = on");
    std::vector<Change> changes;
    for (const auto& [path, replay] : paths) {
      if (auto change = replay.reverted()) {
        changes.push_back(std::move(*change));
      }
    }
    return changes;
  }

  std::vector<Change> reverted_refs(const index::TimelineRoot& root, std::uint64_t first) const {
    index::RefReplay replay(first, m_pruning.through);
    for (PostgresRows rows = m_database.query(R"(
             SELECT sequence, time, event, fact, note FROM digestry.journal
             WHERE (host, enrolment, root) = ($1, $2, $3) AND event IN (12, 13) AND fact IN (
               SELECT fact FROM digestry.journal WHERE (host, enrolment, root) = ($1, $2, $3) AND sequence >= $4 AND event = 12)
             ORDER BY sequence)",
                                              m_host, m_enrolment, static_cast<std::int64_t>(root.id),
                                              static_cast<std::int64_t>(first));
         rows.next();) {
      replay.add({sequence_of(rows), *rows.time(1), kind_of(rows), rows.bytes(3), rows.bytes(4)});
    }
    std::vector<Change> changes;
    for (const index::RefReplay::Drift& drift : replay.result()) {
      // Only the host knows whether a tag has named a commit or a tag object.
      const auto digests_of = [&](const std::string& id) {
        return drift.name.starts_with("refs/tags/")
                   ? DigestSet()
                   : ObjectId(from_hex(id).value_or("")).as(algorithms::git_commit);
      };
      if (drift.is_reverted) {
        changes.push_back(drift.as_change(root.name, digests_of));
      }
    }
    return changes;
  }

  Postgres& m_database;
  std::string m_host;
  std::int64_t m_enrolment;
  index::Pruning m_pruning;
};

// Of the host's last report. An empty name stands for all.
std::vector<index::TimelineRoot> reported_roots(Postgres& database, const std::string& host,
                                                const std::string& name) {
  std::vector<index::TimelineRoot> roots;
  for (PostgresRows rows = database.query(R"(
           SELECT key::bigint, value ->> 'name', value ->> 'phase' = 'retired' FROM digestry.host, jsonb_each(roots)
           WHERE host.name = $1 AND $2 IN ('', value ->> 'name') ORDER BY 2)",
                                          host, name);
       rows.next();) {
    roots.push_back({index::RootId{rows.integer(0)}, rows.text(1), rows.flag(2)});
  }
  return roots;
}

template <typename Item>
void add_of_host(const std::string& host, std::vector<Item> items, std::vector<Item>& all) {
  for (Item& item : items) {
    item.host = host;
    all.push_back(std::move(item));
  }
}

void add_reverted(const HostHistory& history, const std::string& host,
                  const std::vector<index::TimelineRoot>& roots, std::uint64_t first,
                  api::DriftAnswer& answer) {
  for (const index::TimelineRoot& root : roots) {
    if (root.is_left_out) {
      continue;
    }
    const auto status = std::ranges::find_if(answer.roots, [&](const api::RootStatus& one) {
      return one.host == host && one.root.settings.name == root.name;
    });
    std::vector<Change> changes = history.reverted(root, first);
    if (status != answer.roots.end()) {
      operations::drop_passing_arrivals(status->root.settings, changes);
    }
    add_of_host(host, std::move(changes), answer.changes);
  }
}

}  // namespace

void FleetView::add_history(const std::string& root, Timestamp since, api::DriftAnswer& answer) {
  for (PostgresRows hosts = m_database.query(
           "SELECT name, enrolment, retired, (extract(epoch FROM reported_at) * 1e9)::bigint, "
           "(extract(epoch FROM last_contact) * 1e9)::bigint FROM digestry.host ORDER BY name");
       hosts.next();) {
    const std::string host = hosts.text(0);
    const std::vector<index::TimelineRoot> roots = reported_roots(m_database, host, root);
    if (hosts.flag(2)) {
      // The answer lacks the changes of a retired host, as it does those of a root that was given up.
      if (!roots.empty() && hosts.time(4) >= since) {
        answer.gaps.push_back({since, std::nullopt, index::GapCause::unwatched, root, host});
      }
      continue;
    }
    const bool is_silent = std::ranges::any_of(m_status.hosts, [&](const api::FleetHost& one) {
      return one.name == host &&
             (one.state == api::HostState::silent || one.state == api::HostState::refused);
    });
    const HostHistory history(m_database, host, hosts.integer(1));
    if (const auto first = history.first_row_since(since)) {
      add_reverted(history, host, roots, *first, answer);
    }
    if (root.empty() || !roots.empty()) {
      const auto silent_since = is_silent ? std::optional(hosts.time(3).value_or(Timestamp())) : std::nullopt;
      index::SpansAndGaps observed = history.spans(roots, root.empty(), silent_since, since);
      add_of_host(host, std::move(observed.spans), answer.spans);
      add_of_host(host, std::move(observed.gaps), answer.gaps);
    }
  }
  std::ranges::stable_sort(answer.gaps, {}, &index::Gap::from);
}

std::optional<Version> read_fleet_version(const PostgresRows& row, int first, int metadata_in_hex) {
  std::optional<Version> version = read_fleet_version(row, first);
  if (const std::string hex = row.text(metadata_in_hex); version && hex.starts_with("\\x")) {
    version->metadata = Metadata::unpack(from_hex(hex.substr(2)).value_or(""));
  }
  return version;
}

}  // namespace digestry::fleet
