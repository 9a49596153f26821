#pragma once

#include "daemon/config.hpp"
#include "digestry/manual/manual.hpp"

namespace digestry {

Manual daemon_manual();

// The configuration file, with the options and operands on top of it.
Config gather_config(const Arguments& arguments);

// For --check-config: also throws on what would keep a daemon from starting. It changes nothing.
Config checked_config(const Arguments& arguments);

}  // namespace digestry
