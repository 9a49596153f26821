#pragma once

#include <functional>
#include <memory>

#include "digestry/tree/source.hpp"

namespace digestry::inline tree {

// Names to leave out of a directory, by their path before reshaping and whether they are directories.
using LeaveOut = std::function<bool(const RelativePath&, bool)>;
using OnUnreadable = std::function<void(const RelativePath&, const Error&)>;

class HeadStart;

struct DirectoryOptions {
  // Take a link to a file as that file. A link that leads nowhere is then an error.
  bool follow_links = false;
  LeaveOut leave_out;
  // With this, a file that cannot be read is no error: its entry has no digests.
  OnUnreadable on_unreadable;
  std::shared_ptr<HeadStart> head_start;
};

// A directory as it lies on disk: no ignore rules, no filters.
TreeReading read_directory_tree(const std::string& path, const DirectoryOptions& own,
                                const ReadOptions& options, Progress& progress);

// Adds the regular files at or beneath `path` to `total` without reading them, to estimate time left.
void survey(const std::string& path, const Shape& shape, Progress& total);

}  // namespace digestry::inline tree
