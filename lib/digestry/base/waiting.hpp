#pragma once

#include <chrono>
#include <condition_variable>
#include <future>
#include <optional>
#include <stop_token>
#include <thread>
#include <type_traits>

#include "digestry/base/time.hpp"

namespace digestry::inline base {

// Runs a library call that cannot be interrupted, such as one that connects. On a request to stop it returns
// nothing at once and leaves `work` running in a thread, so `work` must own all that it uses.
template <typename Work>
std::optional<std::invoke_result_t<Work>> unless_stopped(const std::stop_token& stop, Work work) {
  if (!stop.stop_possible()) {
    return work();
  }
  std::packaged_task<std::invoke_result_t<Work>()> task(std::move(work));
  auto result = task.get_future();
  std::jthread thread(std::move(task));
  while (result.wait_for(std::chrono::milliseconds{10}) != std::future_status::ready) {
    if (stop.stop_requested()) {
      thread.detach();
      return std::nullopt;
    }
  }
  return result.get();
}

// False if it was cut short by a request to stop.
inline bool pause_for(Duration duration, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, duration, [] { return false; });
  return !stop.stop_requested();
}

}  // namespace digestry::inline base
