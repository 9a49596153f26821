#pragma once

#include "digestry/evidence/evidence.hpp"

namespace digestry {

// By its first line.
bool is_go_sum(std::string_view text);
Evidence read_go_sum(std::string_view text);

}  // namespace digestry
