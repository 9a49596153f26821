#pragma once

#include "digestry/tree/diff.hpp"
#include "digestry/tree/git/objects/objects.hpp"

// In a repository, a Git LFS pointer stands for the content whose sha256 and size it holds.
namespace digestry::inline tree {

inline constexpr std::size_t largest_lfs_pointer = 200;

// The id of the pointer that stands for this file. A pointer has one spelling only, so this needs no index.
std::optional<ObjectId> lfs_pointer_to(const Version& version, ObjectFormat format);

// The sha256 that `bytes` hold, if they are a pointer.
std::optional<std::string> lfs_pointee(std::string_view bytes);

// Drops each change from a pointer to its content, or leaves only what it does to the mode. The flags say
// which sides are in a repository: anywhere else a pointer is just a small text file.
void see_through_lfs(TreeDiff& diff, bool from_is_stored, bool to_is_stored);

}  // namespace digestry::inline tree
