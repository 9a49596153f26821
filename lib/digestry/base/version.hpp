#pragma once

#include <string_view>

namespace digestry {

std::string_view version();

}  // namespace digestry
