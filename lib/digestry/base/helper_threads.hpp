#pragma once

#include <atomic>
#include <cstddef>
#include <limits>

namespace digestry::inline base {

// The right to run some threads that only make work faster. All of a process share one limit, which only a
// daemon sets. Nobody waits for a thread: whoever gets none does the work on its own.
class HelperThreads {
 public:
  // How many are of use on a cold disk or a network, where each small file is a wait.
  static constexpr std::size_t worth_waiting = 24;

  static void set_limit(std::size_t threads) { shared().limit = threads; }

  // Takes as many as are left, up to `wanted`.
  explicit HelperThreads(std::size_t wanted = 0) {
    while (m_size < wanted && try_add()) {
    }
  }
  HelperThreads(const HelperThreads&) = delete;
  HelperThreads& operator=(const HelperThreads&) = delete;
  ~HelperThreads() { shared().taken -= m_size; }

  std::size_t size() const { return m_size; }

  bool try_add() {
    if (shared().taken++ >= shared().limit) {
      --shared().taken;
      return false;
    }
    ++m_size;
    return true;
  }

 private:
  struct Shared {
    std::atomic<std::size_t> limit = std::numeric_limits<std::size_t>::max();
    std::atomic<std::size_t> taken = 0;
  };

  static Shared& shared() {
    static Shared counts;
    return counts;
  }

  std::size_t m_size = 0;
};

}  // namespace digestry::inline base
