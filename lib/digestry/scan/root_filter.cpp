#include "digestry/scan/root_filter.hpp"

#include <algorithm>

#include "digestry/index/db/index_files.hpp"

namespace digestry::scan {

FixedFilter::FixedFilter(const index::Root& root, const AbsolutePath& index)
    : m_excludes(root.settings.excludes),
      m_own_files(index::IndexFiles{index}.within(root.path)),
      m_mirrors(root.path.path_to(index::IndexFiles{index}.mirrors())) {}

bool FixedFilter::leaves_out(const RelativePath& path, bool is_directory) const {
  return m_excludes.matches(path, is_directory) ||
         (is_directory ? path == m_mirrors : std::ranges::count(m_own_files, path) > 0);
}

RootFilter::RootFilter(const index::Root& root, const AbsolutePath& index)
    : m_fixed(root, index),
      m_top(root.directory()),
      m_holds_repositories(root.settings.kind->has_bare_repositories),
      m_is_repository(m_holds_repositories && has_git_layout(m_top.bytes())) {
  if (root.settings.kind->baseline_is_head) {
    m_checkout = at_place(m_top.bytes(), [&] { return std::make_shared<Checkout>(m_top.bytes()); });
  }
}

bool RootFilter::leaves_out(const RelativePath& path, bool is_directory) const {
  return m_is_repository || m_fixed.leaves_out(path, is_directory) ||
         (m_checkout && m_checkout->leaves_out(path, is_directory)) ||
         (m_holds_repositories && is_directory && has_git_layout((m_top / path).bytes()));
}

bool RootFilter::is_of_repository(const RelativePath& path, bool is_directory) const {
  return m_holds_repositories && !m_fixed.leaves_out(path, is_directory) && leaves_out(path, is_directory);
}

bool RootFilter::hides(const RelativePath& path, bool is_directory) const {
  return !path.is_top() && (hides(path.parent(), true) || leaves_out(path, is_directory));
}

}  // namespace digestry::scan
