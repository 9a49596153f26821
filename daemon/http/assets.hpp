#pragma once

#include <optional>

#include "daemon/http/routes.hpp"

namespace digestry {

// The page's files and the API's description, which are built into the program.
std::optional<HttpReply> find_asset(std::string_view path);

}  // namespace digestry
