#pragma once

#include <memory>

#include "digestry/tree/git/layout.hpp"
#include "digestry/tree/git/objects/objects.hpp"

namespace digestry::inline tree {

// A fast path to the blobs in a repository's largest pack: libdeflate inflates them more than twice as fast
// as libgit2's zlib. The caller reads a blob the usual way if this gives nothing, or bytes that do not match
// the id.
class PackedBlobs {
 public:
  PackedBlobs(const GitDirectories& directories, ObjectFormat format);
  ~PackedBlobs();

  std::optional<std::string> read(const ObjectId& id);

 private:
  class Pack;

  std::unique_ptr<Pack> m_pack;
};

}  // namespace digestry::inline tree
