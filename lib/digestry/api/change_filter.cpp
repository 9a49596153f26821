#include "digestry/api/change_filter.hpp"

#include <algorithm>

#include "digestry/tree/shape.hpp"

namespace digestry::api {

std::function<bool(const Change&)> ChangeFilter::test() const {
  return [kinds = kinds, has_globs = !globs.empty(), wanted = Excludes(globs)](const Change& change) {
    // A modified file that also fails its checksum is reported once, and is corrupt as well.
    const bool is_of_wanted_kind =
        kinds.empty() || std::ranges::count(kinds, change.kind) > 0 ||
        (change.described_by && change.to && std::ranges::count(kinds, ChangeKind::corrupt) > 0);
    return is_of_wanted_kind &&
           (!has_globs || wanted.covers(change.repository.value_or(RelativePath()) / change.path, false) ||
            (change.old_path && wanted.covers(*change.old_path, false)));
  };
}

std::uint64_t ChangeFilter::apply(std::vector<Change>& changes) const {
  return std::erase_if(changes, std::not_fn(test()));
}

}  // namespace digestry::api
