#include "digestry/service/scan/root_filter.hpp"

#include <algorithm>

#include "digestry/index/index_files.hpp"

namespace digestry {

RootFilter::RootFilter(const Root& root, const AbsolutePath& index)
    : m_excludes(root.settings.excludes), m_own_files(IndexFiles{index}.within(root.path)) {}

bool RootFilter::leaves_out(const RelativePath& path, bool is_directory) const {
  return m_excludes.matches(path, is_directory) ||
         (!is_directory && std::ranges::count(m_own_files, path) > 0);
}

bool RootFilter::hides(const RelativePath& path, bool is_directory) const {
  return !path.is_top() && (leaves_out(path, is_directory) || hides(path.parent(), true));
}

}  // namespace digestry
