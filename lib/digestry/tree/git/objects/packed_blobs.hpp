#pragma once

#include <functional>

#include "digestry/tree/git/layout.hpp"
#include "digestry/tree/git/objects/objects.hpp"

namespace digestry::inline tree {

// A fast path to the blobs in a repository's largest pack: libdeflate inflates them more than twice as fast
// as libgit2's zlib. The caller reads a blob the usual way if this gives nothing, or bytes that do not match
// the id.
using PackedBlobs = std::function<std::optional<std::string>(const ObjectId&)>;

PackedBlobs open_packed_blobs(const GitDirectories& directories, ObjectFormat format);

}  // namespace digestry::inline tree
