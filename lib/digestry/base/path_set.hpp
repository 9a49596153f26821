#pragma once

#include <set>

#include "digestry/base/path.hpp"

namespace digestry::inline base {

// A set of paths, each of which stands for all that lies beneath it. The cost of a look-up depends on the
// depth of the path, and not on the size of the set.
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
  // Whether a member lies at or beneath the path.
  bool lies_within(const RelativePath& path) const { return m_on_the_way.contains(path); }
  bool touches(const RelativePath& path) const { return lies_within(path) || covers(path); }

 private:
  std::set<RelativePath> m_members;
  std::set<RelativePath> m_on_the_way;  // The members, and the directories above them.
};

}  // namespace digestry::inline base
