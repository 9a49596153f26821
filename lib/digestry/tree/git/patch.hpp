#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace digestry::inline tree {

// The hunks of a unified diff, without the lines that name the files. Nothing if either side holds a NUL.
std::optional<std::string> unified_diff(std::string_view from, std::string_view to);

}  // namespace digestry::inline tree
