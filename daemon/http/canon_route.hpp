#pragma once

#include <string>
#include <vector>

namespace digestry {

// POST /v1/canon, whose body is the document itself. It needs no index.
std::string canonicalise_body(const std::vector<std::pair<std::string, std::string>>& query,
                              std::string_view body);

}  // namespace digestry
