#include "digestry/base/absolute_path.hpp"

#include <algorithm>

#include "digestry/base/error.hpp"

namespace digestry {

AbsolutePath::AbsolutePath(std::string_view text) {
  if (!text.starts_with('/')) {
    throw Error(Failure::malformed, "'{}' is not an absolute path", text);
  }
  m_below_top = RelativePath(text.substr(std::min(text.find_first_not_of('/'), text.size())));
}

std::optional<RelativePath> AbsolutePath::path_to(const AbsolutePath& other) const {
  if (!m_below_top.contains(other.m_below_top)) {
    return std::nullopt;
  }
  return other.m_below_top.relative_to(m_below_top);
}

}  // namespace digestry
