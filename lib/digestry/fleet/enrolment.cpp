#include "digestry/fleet/enrolment.hpp"

#include "digestry/base/unicode.hpp"
#include "digestry/fleet/schema.hpp"
#include "digestry/fleet/shipper.hpp"

namespace digestry {

void enrol_host(const FleetUrl& url, const std::string& host, const std::string& reason) {
  Postgres database(url, Postgres::Access::write);
  require_fleet_schema(database);
  database.query("SELECT digestry.enrol($1, $2)", checked_host_name(host), printable(reason));
}

void retire_host(const FleetUrl& url, const std::string& host, const std::string& reason) {
  Postgres database(url, Postgres::Access::write);
  require_fleet_schema(database);
  if (!database.query("SELECT digestry.retire($1, $2)", checked_host_name(host), printable(reason)).next()) {
    throw Error(Failure::absent, "{}: it has no host '{}'", database.name(), host);
  }
}

}  // namespace digestry
