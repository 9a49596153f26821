#pragma once

#include "digestry/base/document.hpp"
#include "digestry/evidence/evidence.hpp"

namespace digestry {

Evidence read_spdx_2_json(Node document);

bool is_spdx_tag_value(std::string_view text);
Evidence read_spdx_tag_value(std::string_view text);

// As plain JSON: its context is never fetched.
bool is_spdx_3(Node object);
Evidence read_spdx_3(Node document);

}  // namespace digestry
