#pragma once

#include <condition_variable>
#include <stop_token>

#include "digestry/base/time.hpp"

namespace digestry {

// False if it was cut short by a request to stop.
inline bool pause_for(Duration duration, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, duration, [] { return false; });
  return !stop.stop_requested();
}

}  // namespace digestry
