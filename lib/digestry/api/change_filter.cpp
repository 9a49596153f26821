#include "digestry/api/change_filter.hpp"

#include <algorithm>

#include "digestry/tree/shape.hpp"

namespace digestry::api {

std::uint64_t ChangeFilter::apply(std::vector<Change>& changes) const {
  const Excludes wanted(globs);
  const auto is_at_wanted_path = [&](const Change& change) {
    return wanted.covers(change.repository.value_or(RelativePath()) / change.path, false) ||
           (change.old_path && wanted.covers(*change.old_path, false));
  };
  // A modified file that also fails its checksum is reported once, and is corrupt as well.
  const auto is_of_wanted_kind = [&](const Change& change) {
    return kinds.empty() || std::ranges::count(kinds, change.kind) > 0 ||
           (change.described_by && change.to && std::ranges::count(kinds, ChangeKind::corrupt) > 0);
  };
  return std::erase_if(changes, [&](const Change& change) {
    return !is_of_wanted_kind(change) || (!globs.empty() && !is_at_wanted_path(change));
  });
}

}  // namespace digestry::api
