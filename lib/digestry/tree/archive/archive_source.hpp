#pragma once

#include <functional>
#include <map>

#include "digestry/base/file.hpp"
#include "digestry/tree/archive/archive_format.hpp"
#include "digestry/tree/archive/archive_limits.hpp"
#include "digestry/tree/source.hpp"

namespace digestry::inline tree {

// Gets a copy, in a nameless file, of each member whose name is wanted.
using MemberVisitor = std::function<void(const Entry&, const File&)>;
using MemberChoice = std::function<bool(std::string_view name)>;

// Throws, naming the entry, on one that leads out of the tree, is encrypted or is cut short, and wherever
// common programs would unpack different trees.
TreeReading read_archive(const File& file, const ReadOptions& options, ArchiveBudget& budget,
                         Progress& progress, const MemberVisitor& on_member = {},
                         const MemberChoice& is_wanted = {});

// A tar or zip as the directory that it would unpack to. Nothing is extracted. Throws as read_archive does,
// and if the file changes meanwhile.
TreeReading read_archive_tree(const File& file, const ArchiveLimits& chosen, const ReadOptions& options,
                              Progress& progress);

// By the bytes of a RelativePath. Directories and special files are among them.
using MemberVersions = std::map<std::string, Version>;

TreeReading tree_of_members(MemberVersions members, const Shape& shape);

}  // namespace digestry::inline tree
