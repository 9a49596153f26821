#pragma once

#include "digestry/fleet/postgres.hpp"

namespace digestry::fleet {

// Applies the scripts under schema/fleet that the database lacks, and returns its version. Any number of
// programs may do so at once. If the database is up to date, the right to read its version is enough.
std::uint64_t migrate_fleet(Postgres& database);

// Returns the version of the database's schema. An older one is accepted, since readers have no right to
// migrate. Throws if there is none, or a newer one than this program knows.
std::uint64_t require_fleet_schema(Postgres& database);

// An operator's decisions about hosts. Neither removes anything from the fleet's journal.

// The fleet expects the host from now on, and takes the first journal that comes under its name from the
// start.
void enrol_host(const FleetUrl& url, const std::string& host, const std::string& reason);

// The host counts in no answer, and is refused until it is enrolled again.
void retire_host(const FleetUrl& url, const std::string& host, const std::string& reason);

}  // namespace digestry::fleet
