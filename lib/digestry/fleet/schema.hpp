#pragma once

#include "digestry/fleet/postgres.hpp"

namespace digestry {

// Applies the scripts under schema/fleet that the database has not had, and gives its version. Any number of
// programs may do so at once. It takes no right but to read the version, if that is the latest.
std::uint64_t migrate_fleet(Postgres& database);

// Throws unless the database has the version that this program uses.
void require_fleet_schema(Postgres& database);

}  // namespace digestry
