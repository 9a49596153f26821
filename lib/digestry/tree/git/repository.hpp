#pragma once

#include <optional>
#include <string>

#include "digestry/tree/manifest.hpp"

namespace digestry {

// What git would stage for a directory that holds a ".git": nothing if that is no repository.
std::optional<Version> read_gitlink(const std::string& directory);

}  // namespace digestry
