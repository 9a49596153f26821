#pragma once

#include <string_view>

#include "digestry/text/document.hpp"

namespace digestry::inline text {

// Its tables, arrays and strings. Every other value is null. An error names the line.
Document read_toml(std::string_view text);

}  // namespace digestry::inline text
