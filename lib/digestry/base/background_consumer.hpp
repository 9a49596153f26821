#pragma once

#include <functional>
#include <future>
#include <utility>
#include <vector>

#include "digestry/base/limits.hpp"

namespace digestry::inline base {

// Hands items to a second thread, in order and in batches, while the first goes on making them. The caller
// gets a used item back for each that it passes, so that memory is reused. No thread is started for a single
// batch.
template <typename Item>
class BackgroundConsumer {
 public:
  explicit BackgroundConsumer(std::function<void(const Item&)> consume) : m_consume(std::move(consume)) {}

  // Both throw what the consumer has thrown.
  void pass(Item& item, std::size_t weight) {
    std::swap(item, m_filling.size < m_filling.items.size() ? m_filling.items[m_filling.size]
                                                            : m_filling.items.emplace_back());
    ++m_filling.size;
    m_weight += weight + sizeof(Item);
    if (m_weight >= limits::mib) {
      wait();
      std::swap(m_filling, m_passed);
      m_filling.size = m_weight = 0;
      m_work = std::async(std::launch::async, [this] { consume(m_passed); });
    }
  }

  void finish() {
    wait();
    consume(m_filling);
  }

 private:
  struct Batch {
    std::vector<Item> items;
    std::size_t size = 0;
  };

  void consume(Batch& batch) {
    // Drop the items that this batch did not use, or they would never free their memory.
    batch.items.resize(std::exchange(batch.size, 0));
    for (const Item& item : batch.items) {
      m_consume(item);
    }
  }

  void wait() {
    try {
      if (m_work.valid()) {
        m_work.get();
      }
    } catch (...) {
      m_filling.size = 0;
      throw;
    }
  }

  std::function<void(const Item&)> m_consume;
  Batch m_filling;
  Batch m_passed;
  std::size_t m_weight = 0;
  std::future<void> m_work;  // Last, so that it is waited for before the rest is destroyed.
};

}  // namespace digestry::inline base
