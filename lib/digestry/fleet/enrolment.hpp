#pragma once

#include "digestry/fleet/postgres.hpp"

// An operator's decisions about hosts. Neither removes anything from the fleet's journal.
namespace digestry {

// The fleet expects the host from now on, and takes the first journal that comes under its name from the
// start.
void enrol_host(const FleetUrl& url, const std::string& host, const std::string& reason);

// The host counts in no answer, and is refused until it is enrolled again.
void retire_host(const FleetUrl& url, const std::string& host, const std::string& reason);

}  // namespace digestry
