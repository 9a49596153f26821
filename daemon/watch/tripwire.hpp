#pragma once

#include <atomic>
#include <functional>
#include <set>
#include <string>
#include <utility>

#include "daemon/watch/event_queue.hpp"

namespace digestry::daemon {

// Tells that something has happened to one of a few files, but not what. One thread at a time calls it.
class Tripwire final : private EventQueue::Subscriber {
 public:
  // A file that cannot be watched itself. Its directory can still tell that it is renamed.
  struct Entry {
    File directory;
    std::string name;
  };

  // `on_trip` is called with the queue's mutex held, and not again until take_tripped() has been.
  Tripwire(EventQueue& queue, EventQueue::Interest interest, std::function<void()> on_trip);
  Tripwire(const Tripwire&) = delete;
  Tripwire& operator=(const Tripwire&) = delete;
  ~Tripwire();

  // Replaces what is watched. False if one of the files cannot be; the others still are.
  bool watch(const std::vector<File>& files, const std::vector<Entry>& entries = {});

  // Covers all that happened before the call.
  bool take_tripped();
  // Covers only the events that have been delivered. Any thread may call it.
  bool is_tripped() const { return m_is_tripped; }

 private:
  void on_event(const inotify_event& event) override;
  void on_overflow() override { trip(); }
  void trip();

  EventQueue& m_queue;
  EventQueue::Interest m_interest;
  std::function<void()> m_on_trip;
  std::set<int> m_watches;
  std::set<std::pair<int, std::string>> m_entries;  // By the watch of their directory.
  std::atomic<bool> m_is_tripped = false;
};

}  // namespace digestry::daemon
