#pragma once

#include <memory>

#include "digestry/tree/git/layout.hpp"
#include "digestry/tree/git/objects/objects.hpp"

namespace digestry::inline tree {

// A short cut to the blobs in a repository's largest pack.
// libdeflate inflates them more than twice as fast as libgit2's zlib. It is never the last word: a blob that
// it does not give, or gives with other bytes than its id stands for, is read the usual way.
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
