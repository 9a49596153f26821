#pragma once

#include <span>

#include "digestry/index/journal/history.hpp"

namespace digestry::index {

// Content that is simply where it belongs, as most is: each path that has ever had it has it now, in the
// baseline of a watched root, and no archive holds it. So these are all of its sightings.
struct SettledContent {
  ContentId id{};
  DigestSet digests;
  std::vector<Sighting> sightings;
};

// Visits those of the contents that are settled, and are in at most limits::hits places. `contents` must be
// distinct, and are read quickest in order.
void for_each_settled(const View& view, std::span<const ContentId> contents,
                      const std::function<void(SettledContent&)>& visit);

}  // namespace digestry::index
