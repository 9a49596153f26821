#pragma once

#include <string_view>
#include <vector>

#include "digestry/base/path.hpp"
#include "digestry/base/time.hpp"
#include "digestry/net/url.hpp"

namespace digestry::remote::web {

// What a web server's index of one directory says of a name in it.
struct IndexedName {
  std::string name;
  bool is_directory = false;
  std::optional<std::uint64_t> size;  // Only an index in JSON has these two.
  std::optional<Timestamp> modified;
};

// Reads the HTML of nginx, Apache and their like, or nginx's JSON, as served for `directory` of `origin`.
// Each name comes once, in order. Throws on any other page, and on one that is cut short.
std::vector<IndexedName> read_directory_index(std::string_view page, std::string_view origin,
                                              const RelativePath& directory);

}  // namespace digestry::remote::web
