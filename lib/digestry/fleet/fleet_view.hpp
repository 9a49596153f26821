#pragma once

#include <map>

#include "digestry/api/content.hpp"
#include "digestry/api/drift.hpp"
#include "digestry/api/fleet.hpp"
#include "digestry/api/report.hpp"
#include "digestry/fleet/postgres.hpp"

namespace digestry::fleet {

// What a host has revoked, and has not taken back.
struct FleetRevocation {
  std::string host;
  std::string digest;    // As Revocation::spelled() gives it.
  std::string reason;    // It says on which host the decision was made.
  bool is_copy = false;  // The host has it from the fleet.
};

struct FleetRevocations {
  std::multimap<std::string, FleetRevocation> by_bytes;  // Of the digest.
  std::vector<index::Problem> problems;                  // Why there may be more.
};

// A snapshot of the fleet's database, and the questions that it answers. Each question has a source file of
// its own.
class FleetView {
 public:
  // `longest_silence` is how old a host's report may be. Without it, each host's own setting counts.
  FleetView(const FleetUrl& url, std::optional<Duration> longest_silence);

  const api::FleetStatus& status() const { return m_status; }
  api::FindAnswer find(const api::FindRequest& request);
  const FleetRevocations& revocations();

  // An empty name stands for every root. A long answer has further pages, which this view must outlive.
  api::DriftAnswer drift(const std::string& root, std::optional<Timestamp> since,
                         const api::ChangeFilter& filter = {});
  api::FleetComparison compare(const std::string& root, const RelativePath& under);
  // Without any names, of every root.
  api::ReportAnswer report(const std::vector<std::string>& roots, Timestamp since);

 private:
  // Why the fleet may not know all about that root. Throws if there is no host at all.
  std::vector<index::Problem> problems_of(const std::string& root) const;
  // Adds the copies, on every host, of what any host has revoked. Returns the test for another change of such
  // a file, which is not listed besides.
  std::function<bool(const Change&)> add_revoked(const std::string& root, std::optional<Timestamp> since,
                                                 api::DriftAnswer& answer);
  // Names each host that lacks a revocation whose copies only that host could see.
  void add_unsearched_revocations(api::DriftAnswer& answer);
  // Says so in the answer if any host has revoked content with one of these digests.
  void note_revocation(const DigestSet& digests, api::FindAnswer& answer);
  // Adds what was put back since then, and the spans and gaps, to an answer that has its roots.
  void add_history(const std::string& root, Timestamp since, api::DriftAnswer& answer);

  Postgres m_database;
  std::uint64_t m_version = 0;  // The version of the database's schema.
  api::FleetStatus m_status;
  // Set if this is a standby that may be behind. Every host then has this problem too.
  std::optional<index::Problem> m_lag;
  std::optional<FleetRevocations> m_revocations;  // Read when they are first needed.
};

// Reads five columns from `first` on: mode, size, sha256, sha1 and git_blob. Nothing if the mode is NULL.
std::optional<Version> read_fleet_version(const PostgresRows& row, int first);
// With its metadata. An older database has no such column, so a query takes that from the row as JSON.
std::optional<Version> read_fleet_version(const PostgresRows& row, int first, int metadata_in_hex);

// Parses the drift that a host has reported. If that is malformed, the answer has a problem that says so.
api::DriftAnswer read_host_findings(const std::string& host, const std::string& json);

}  // namespace digestry::fleet
