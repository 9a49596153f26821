#pragma once

#include "digestry/base/document.hpp"
#include "digestry/evidence/evidence.hpp"

namespace digestry {

// The hashes of its components. Those of tools and external references describe other things.
Evidence read_cyclonedx(Node bom);

}  // namespace digestry
