#pragma once

#include <vector>

#include "digestry/index/root.hpp"

namespace digestry {

// What a root does not look at: its excluded paths, and the index's own files if they lie inside it.
class RootFilter {
 public:
  RootFilter(const Root& root, const AbsolutePath& index);

  // Looks at the path alone: for a walk, which never enters a directory that is left out.
  bool leaves_out(const RelativePath& path, bool is_directory) const;
  // Whether the path or any directory above it is left out.
  bool hides(const RelativePath& path, bool is_directory) const;

 private:
  Excludes m_excludes;
  std::vector<RelativePath> m_own_files;
};

}  // namespace digestry
