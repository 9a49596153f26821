#pragma once

#include <sys/inotify.h>

#include <deque>
#include <mutex>
#include <set>
#include <thread>
#include <unordered_map>
#include <vector>

#include "digestry/base/file.hpp"

namespace digestry::daemon {

// One inotify instance, which several roots share. Hold `mutex()` to call anything else.
class EventQueue {
 public:
  // Both functions are called with the mutex held, on whichever thread drains the queue.
  class Subscriber {
   public:
    virtual void on_event(const inotify_event& event) = 0;
    virtual void on_overflow() = 0;

   protected:
    ~Subscriber() = default;
  };

  enum class Interest {
    contents,    // all that happens to a directory, or to a name in it
    moves,       // that a directory or a link is renamed or removed
    departures,  // that a name in a directory is renamed
  };

  explicit EventQueue(File inotify) : m_inotify(std::move(inotify)) {}

  std::mutex& mutex() { return m_mutex; }
  // False if the kernel had no instance left to give.
  bool is_open() const { return static_cast<bool>(m_inotify); }
  const File& file() const { return m_inotify; }

  void subscribe(Subscriber& subscriber) { m_subscribers.insert(&subscriber); }
  // It must have released all its watches.
  void unsubscribe(Subscriber& subscriber) { m_subscribers.erase(&subscriber); }

  // Returns the watch's number, or -1 with errno set. Roots that overlap get the same watch.
  int watch(const File& file, Interest interest, Subscriber& subscriber);
  void release(int watch, Subscriber& subscriber);

  // Delivers the events that are queued now.
  void drain();

 private:
  void deliver(const inotify_event& event);
  void remove_unused_watches();

  File m_inotify;
  std::mutex m_mutex;
  std::set<Subscriber*> m_subscribers;
  std::unordered_map<int, std::vector<Subscriber*>> m_users;  // Of each watch.
  std::vector<int> m_unused;
};

// The daemon's queues, and the one thread that empties them, so that no amount of hashing makes one overflow.
//
// A user gets only 128 instances unless a sysctl is raised, so roots have to share. But an overflow blinds
// all roots on a queue, so there are several.
class EventPump {
 public:
  EventPump();

  // For a new root. Any thread may call it.
  EventQueue& next_queue();
  // Afterwards, the event of every write that finished before the call has been delivered.
  void drain_all();

 private:
  void pump(const std::stop_token& stop) const;

  File m_epoll;
  File m_stop_event;
  EventQueue m_no_queue{File()};
  std::mutex m_mutex;  // Guards the next two.
  std::deque<EventQueue> m_queues;
  std::size_t m_turn = 0;
  std::jthread m_thread;
};

}  // namespace digestry::daemon
