#pragma once

#include <optional>

#include "digestry/tree/excludes.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry {

// How a tree is reshaped: first leading directories are stripped, then excluded paths are dropped,
// and last the prefix goes in front.
struct Shape {
  std::size_t strip = 0;
  Excludes excludes;
  RelativePath prefix;

  bool is_plain() const { return strip == 0 && excludes.empty() && prefix.is_top(); }

  // Takes a path of the tree as it was, so that a reader need not open what would be dropped.
  bool drops(const RelativePath& original, bool is_directory) const;

  // Unlike tar, this throws rather than lose a file that lies too high to be stripped: it could be the
  // very file that should have spoiled a match.
  Manifest apply(std::vector<Entry> entries) const;
};

}  // namespace digestry
