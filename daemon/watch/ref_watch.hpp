#pragma once

#include "daemon/watch/tripwire.hpp"
#include "digestry/index/roots/root.hpp"

namespace digestry::daemon {

// Spares a root that is one repository the polling of its refs, for as long as no event says that they may
// have changed. An event only brings the polling back: reading at once would catch git between two steps.
class RefWatch {
 public:
  RefWatch(EventQueue& queue, std::function<void()> on_change)
      : m_wire(queue, EventQueue::Interest::contents, std::move(on_change)) {}

  // Whether reading the refs would find nothing new. Any thread may call it, so it looks in the opposite
  // order to that in which begin_read() clears the two.
  bool is_quiet() const { return !m_wire.is_tripped() && m_is_read; }

  // Call these before and after a scan that reads the refs. Without the second, they go on being polled.
  void begin_read(const index::Root& root);
  void end_read() { m_is_read = m_is_watching; }
  // Has them polled again.
  void forget() { m_is_read = false; }

 private:
  Tripwire m_wire;
  bool m_is_watching = false;
  std::atomic<bool> m_is_read = false;
};

}  // namespace digestry::daemon
