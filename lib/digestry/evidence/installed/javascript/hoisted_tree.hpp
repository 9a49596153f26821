#pragma once

#include "digestry/evidence/installed/javascript/node_modules.hpp"

namespace digestry::evidence::installed {

// For a lockfile that does not say where its packages lie. It follows each dependency as Node.js would
// resolve it, and places the folder that it comes to. So no nested folder can shadow the pinned version.
// `names` has each name under which an entry may be installed.
void place_hoisted_packages(NodeModules& modules, const std::multimap<std::string, std::size_t>& names);

}  // namespace digestry::evidence::installed
