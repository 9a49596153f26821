#pragma once

#include <utility>

#include "digestry/base/path.hpp"

namespace digestry::inline base {

// How the addresses of one scheme are spelled. An AbsolutePath is checked on construction, so this cannot
// wait for the table of kinds, which lies in a later layer.
struct AddressSyntax {
  std::string_view scheme;
  // Splits what follows "SCHEME://" into the store's own address and a path in the store, or throws.
  std::pair<std::string, RelativePath> (*split)(std::string_view rest);
  // What joins those two again.
  char (*separator)(const RelativePath& path);
};

// Null unless the text starts with a known scheme.
const AddressSyntax* address_syntax(std::string_view text);

// The two ways to name an image in a repository.
bool is_tag(std::string_view text);
bool is_blob_digest(std::string_view text);

}  // namespace digestry::inline base
