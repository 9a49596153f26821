#pragma once

#include <functional>
#include <string>
#include <vector>

#include "digestry/tree/change.hpp"

namespace digestry::api {

// Narrows drift to some kinds of change, and to some paths.
struct ChangeFilter {
  std::vector<ChangeKind> kinds;
  std::vector<std::string> globs;  // In gitignore syntax. Either end of a move may match.

  bool empty() const { return kinds.empty() && globs.empty(); }
  // Says of a change whether it fits.
  std::function<bool(const Change&)> test() const;
  // Drops the changes that do not fit, and says how many those were.
  std::uint64_t apply(std::vector<Change>& changes) const;
};

void filter_members(auto& io, ChangeFilter& filter) {
  io.if_set("only", filter.kinds);
  io.if_set("glob", filter.globs);
}

}  // namespace digestry::api
