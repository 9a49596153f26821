#pragma once

#include "digestry/digest/digest_set.hpp"
#include "digestry/index/git/commits.hpp"

namespace digestry {

// The digests of a tagged commit that cost reading its files.
struct TagDigests {
  CommitId commit{};
  std::string tag;
  DigestSet of_tree;       // dirHash and the SPDX code, where they exist.
  DigestSet of_go_module;  // The dirHash in go.sum, if the tag is a module's version.
};

bool has_tag_digests(const View& view, CommitId commit, const std::string& tag);
void store_tag_digests(Transaction& transaction, const TagDigests& digests);

// Those that have one of `sought`.
std::vector<TagDigests> candidate_tags(const View& view, const DigestSet& sought);

}  // namespace digestry
