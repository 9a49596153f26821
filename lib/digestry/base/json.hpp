#pragma once

#include <nlohmann/json_fwd.hpp>

#include <string>
#include <string_view>

namespace digestry {

// Members keep their order, so that output starts with the verdict.
using Json = nlohmann::ordered_json;

// Stricter than the grammar: a repeated key, which two readers could take differently, is an error,
// and so is nesting beyond limits::json_depth.
Json parse_json(std::string_view text);

// One line. Strings that are not UTF-8 are written lossily.
std::string format_json(const Json& value);

}  // namespace digestry
