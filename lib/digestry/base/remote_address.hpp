#pragma once

#include <utility>

#include "digestry/base/path.hpp"

namespace digestry::inline base {

// Into its top and what lies beneath that; see AbsolutePath. Throws on a name that no store allows.
std::pair<std::string, RelativePath> split_remote_address(std::string_view address);

// Of an image.
bool is_tag(std::string_view text);
bool is_blob_digest(std::string_view text);

}  // namespace digestry::inline base
