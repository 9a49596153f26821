#pragma once

#include "digestry/evidence/model/evidence.hpp"

// Debian's three kinds of index. Each file that one lists is an artifact with a Download.
namespace digestry::evidence {

Evidence read_debian_packages(std::string_view text);
Evidence read_debian_sources(std::string_view text);
Evidence read_debian_release(std::string_view text);

}  // namespace digestry::evidence
