#pragma once

#include <atomic>

#include "digestry/base/error.hpp"

namespace digestry::inline base {

struct Amount {
  std::uint64_t files = 0;
  std::uint64_t bytes = 0;

  void operator+=(Amount more) {
    files += more.files;
    bytes += more.bytes;
  }
};

// Lets any thread follow a long piece of work, or call it off.
class Progress {
 public:
  // For the worker. Throws once the work has been cancelled.
  void advance(Amount amount) {
    m_files.fetch_add(amount.files, std::memory_order_relaxed);
    m_bytes.fetch_add(amount.bytes, std::memory_order_relaxed);
    throw_if_cancelled();
  }

  void throw_if_cancelled() const {
    if (m_cancelled) {
      throw Error(Failure::cancelled, "the work was stopped before it was done");
    }
  }

  // Adds to the estimate of the total.
  void expect(Amount amount) { m_expected_bytes += amount.bytes; }
  std::uint64_t expected_bytes() const { return m_expected_bytes; }

  // Undoes advance(), for work that has to be repeated.
  void take_back(Amount amount) {
    m_files -= amount.files;
    m_bytes -= amount.bytes;
  }

  void restart() {
    m_files = 0;
    m_bytes = 0;
  }

  Amount done() const { return {m_files, m_bytes}; }
  void cancel() { m_cancelled = true; }

 private:
  std::atomic<std::uint64_t> m_files = 0;
  std::atomic<std::uint64_t> m_bytes = 0;
  std::atomic<std::uint64_t> m_expected_bytes = 0;
  std::atomic<bool> m_cancelled = false;
};

}  // namespace digestry::inline base
