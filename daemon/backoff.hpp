#pragma once

#include <algorithm>

#include "digestry/base/time.hpp"

namespace digestry {

// The pauses between attempts to reach a server.
class Backoff {
 public:
  Duration next() {
    return m_pause =
               std::clamp<Duration>(2 * m_pause, std::chrono::milliseconds{250}, std::chrono::seconds{5});
  }
  void reset() { m_pause = {}; }

 private:
  Duration m_pause{};
};

}  // namespace digestry
