#pragma once

#include <optional>
#include <vector>

#include "digestry/index/contents.hpp"
#include "digestry/index/root.hpp"

namespace digestry {

// A path at which some content is, or was, or should be.
struct Sighting {
  RootId root{};
  RelativePath path;
  bool is_current = false;
  bool is_baseline = false;
  std::optional<Timestamp> first_seen;
  std::optional<Timestamp> replaced_at;  // When the path was found to hold something else.
};

// Regular files only, since a link's content is merely the text of its target. Baselines of watched
// roots come first, so that the limit cannot hide them.
std::vector<Sighting> load_sightings(const View& view, ContentId content, bool baselines_only,
                                     std::size_t limit);

}  // namespace digestry
