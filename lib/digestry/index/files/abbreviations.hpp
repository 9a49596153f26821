#pragma once

#include "digestry/index/files/contents.hpp"

namespace digestry::index {

// Of the contents, claims, commits and tags that may have a digest which starts with these five bytes or
// more. The caller compares.
std::vector<DigestSet> load_digests_starting(const View& view, const std::string& start,
                                             std::size_t most_of_a_kind);

}  // namespace digestry::index
