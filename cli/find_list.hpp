#pragma once

#include "cli/terminal.hpp"
#include "digestry/base/command_line.hpp"

namespace digestry::cli {

// `find --from`.
ExitCode find_from_lists(const Arguments& arguments);

}  // namespace digestry::cli
