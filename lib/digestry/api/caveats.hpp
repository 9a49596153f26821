#pragma once

#include <string>
#include <vector>

#include "digestry/api/status.hpp"

namespace digestry::api {

// What the answers about these roots rest on. A sentence that holds for several is given once, with their
// names.
std::vector<std::string> shared_caveats(const std::vector<RootStatus>& roots);

}  // namespace digestry::api
