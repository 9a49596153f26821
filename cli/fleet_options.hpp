#pragma once

#include "digestry/base/command_line.hpp"
#include "digestry/fleet/fleet_view.hpp"

namespace digestry::cli {

// For the commands that can ask a fleet in place of an index.
Options fleet_options();

// Throws without --fleet.
FleetUrl fleet_url(const Arguments& arguments);

// Refuses the options that only an index can honour, rather than answer another question than was asked.
FleetView fleet_view(const Arguments& arguments);

}  // namespace digestry::cli
