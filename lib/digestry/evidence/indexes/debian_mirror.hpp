#pragma once

#include "digestry/evidence/indexes/store_index.hpp"

// The way from a Debian Release, which lies in `folder` of a store, through its indexes to the packages.
namespace digestry::evidence {

// Whose packages are wanted.
enum class Follow { no_index, indexes_held_by_hash, all_indexes };

// Each index that the store holds, and the packages of those that agree with the Release, all at their paths
// in the store. An index that does not agree has a Result.
Evidence follow_indexes(const Evidence& release, const RelativePath& folder, const StoreFiles& store,
                        Follow which, const Acceptance& acceptance);

// A mirror may leave out architectures, components and compressions. But it has lost a Packages or a Sources
// if it has the folder and no form of the index, or if it has no such index at all.
std::vector<Unread> find_lost_indexes(const Evidence& release, const RelativePath& folder,
                                      const StoreFiles& store);

}  // namespace digestry::evidence
