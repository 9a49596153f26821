#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "digestry/evidence/model/evidence.hpp"

// What the index files of a package store say of its other files. All paths are from the top of the store.
namespace digestry::evidence {

struct StoreFiles {
  std::function<bool(const RelativePath&)> has;
  std::function<std::string(const RelativePath&)> read;  // Decompressed.
};

// Which of these formats a file of that name is an index in.
std::optional<Format> store_index_format(std::span<const Format> candidates, const RelativePath& path);

// Throws if it, or a manifest that it leads to, is malformed.
std::vector<ListedFile> read_store_index(Format format, const RelativePath& path, const StoreFiles& store);

// The blobs that an image index leads to, as one artifact. A manifest that is absent or damaged leads no
// further.
Evidence read_oci_layout(const RelativePath& index, const StoreFiles& store);

// Whether a whole store may lack some of what such an index lists.
constexpr bool lists_alternatives(Format format) {
  return format == Format::debian_release;
}

}  // namespace digestry::evidence
