#pragma once

#include <cstdint>
#include <limits>

#include "digestry/base/time.hpp"

namespace digestry {

// How a daemon looks for the changes that no event reports.
struct Tuning {
  Duration sweep_interval = std::chrono::minutes{5};
  Duration poll_interval = std::chrono::seconds{10};
  bool always_poll = false;
  std::uint64_t max_watches = std::numeric_limits<std::uint64_t>::max();  // For each root.
  std::uint64_t small_root_files = 10'000;  // Up to here a sweep is quick enough for every question.

  friend bool operator==(const Tuning&, const Tuning&) = default;
};

}  // namespace digestry
