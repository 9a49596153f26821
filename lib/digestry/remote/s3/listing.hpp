#pragma once

#include "digestry/remote/store.hpp"

namespace digestry::remote::s3 {

struct ListingPage {
  std::vector<Object> objects;  // Without the empty ones that only mark a folder.
  std::optional<std::string> next;

  // Throws unless it is a whole reply to ListObjectsV2, of keys that start with `prefix`.
  static ListingPage parse(std::string_view xml, std::string_view prefix);
};

Object described_object(RelativePath path, std::uint64_t size, std::string_view etag, Timestamp modified,
                        std::string_view storage_class);

}  // namespace digestry::remote::s3
