#pragma once

#include <set>

#include "digestry/base/path.hpp"

namespace digestry::inline base {

// Places in a tree, each with all beneath it. A look-up costs the depth of its path, however many there are.
class PathSet {
 public:
  void add(const RelativePath& path) {
    m_members.insert(path);
    for (RelativePath above = path; m_on_the_way.insert(above).second;) {
      above = above.parent();
    }
  }

  // Whether a member lies at or above the path.
  bool covers(const RelativePath& path) const {
    return !m_members.empty() && (m_members.contains(path) || (!path.is_top() && covers(path.parent())));
  }
  // Whether one lies at or beneath it.
  bool lies_within(const RelativePath& path) const { return m_on_the_way.contains(path); }
  bool touches(const RelativePath& path) const { return lies_within(path) || covers(path); }

 private:
  std::set<RelativePath> m_members;
  std::set<RelativePath> m_on_the_way;  // Those, and the directories above them.
};

}  // namespace digestry::inline base
