#pragma once

#include <stop_token>
#include <vector>

#include "digestry/base/time.hpp"

namespace digestry {

// Runs a program without a shell, and without our secrets in its environment. Throws unless it exits with 0.
// If it takes too long, or we are to stop, it is killed with all that it has started.
void run_with_input(std::vector<std::string> command, std::string_view input, Duration timeout,
                    const std::stop_token& stop);

}  // namespace digestry
