#pragma once

#include "digestry/api/content.hpp"
#include "digestry/api/drift.hpp"
#include "digestry/api/fleet.hpp"
#include "digestry/fleet/postgres.hpp"

namespace digestry::fleet {

// One unchanging state of the fleet's database, and the questions that it answers. Each has a file of its
// own.
class FleetView {
 public:
  // With `longest_silence`, that goes for every host in place of what each has asked for.
  FleetView(const FleetUrl& url, std::optional<Duration> longest_silence);

  const api::FleetStatus& status() const { return m_status; }
  api::FindAnswer find(const api::FindRequest& request);

  // An empty name stands for every root.
  api::DriftAnswer drift(const std::string& root);
  api::FleetComparison compare(const std::string& root, const RelativePath& under);

 private:
  // Why the fleet may not know all about that root. Throws if there is no host at all.
  std::vector<index::Problem> problems_of(const std::string& root) const;

  Postgres m_database;
  std::uint64_t m_version = 0;  // Of its tables.
  api::FleetStatus m_status;
  std::optional<index::Problem> m_lag;  // Of a standby. Each host has it too.
};

// Reads five columns from `first` on: mode, size, sha256, sha1 and git_blob. Nothing if the mode is NULL.
std::optional<Version> read_fleet_version(const PostgresRows& row, int first);

// From what a host has reported. Throws if that is not an answer.
api::DriftAnswer read_host_findings(const std::string& host, const std::string& json);

// Whether the hosts' heartbeats can be counted on to come, which they cannot if old reports are acceptable.
enum class Heartbeats { expected, optional };

// Gives a standby a moment to catch up, and says why it may still lack what its primary has. Nothing for a
// primary. Call it before the snapshot is taken.
std::optional<std::string> await_standby(Postgres& database, Heartbeats heartbeats);

}  // namespace digestry::fleet
