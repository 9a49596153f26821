#pragma once

#include <fcntl.h>
#include <sys/socket.h>

#include <algorithm>
#include <list>
#include <mutex>
#include <optional>
#include <thread>

#include "digestry/base/file.hpp"
#include "digestry/base/time.hpp"
#include "digestry/base/waiting.hpp"

namespace digestry::daemon {

// Each connection has a thread, so clients that dawdle could use them all up. Hence one that we are waiting
// for is cut off at a deadline, however it trickles, and the one that has kept us longest makes room when
// threads run short.
class Connections {
  struct Entry {
    File socket;  // A descriptor of our own, so that it can never be another connection's by then.
    Deadline waiting_since;
    std::optional<Deadline> deadline;  // Nothing while the client waits for us.
  };

 public:
  // A connection's place among them, for as long as it lives.
  class Seat {
   public:
    Seat(Connections& connections, int socket) : m_connections(connections) {
      const std::scoped_lock lock(connections.m_mutex);
      std::list<Entry>& entries = connections.m_entries;
      if (entries.size() >= connections.m_seats) {
        const auto slowest = std::ranges::min_element(
            entries, {}, [](const Entry& one) { return std::pair(!one.deadline, one.waiting_since); });
        if (slowest->deadline) {
          cut_off(*slowest);
        }
      }
      m_entry = entries.insert(entries.end(), {File(::fcntl(socket, F_DUPFD_CLOEXEC, 0))});
      if (connections.m_is_closed) {
        cut_off(*m_entry);
      }
    }

    Seat(const Seat&) = delete;
    Seat& operator=(const Seat&) = delete;

    ~Seat() {
      const std::scoped_lock lock(m_connections.m_mutex);
      m_connections.m_entries.erase(m_entry);
    }

    void wait_for_client(Duration timeout) {
      const std::scoped_lock lock(m_connections.m_mutex);
      m_entry->waiting_since = deadline_in({});
      m_entry->deadline = m_entry->waiting_since + timeout;
    }

    void work_for_client() {
      const std::scoped_lock lock(m_connections.m_mutex);
      m_entry->deadline.reset();
    }

   private:
    Connections& m_connections;
    std::list<Entry>::iterator m_entry;
  };

  explicit Connections(std::size_t seats)
      : m_seats(seats), m_timekeeper([this](const std::stop_token& stop) {
          while (pause_for(std::chrono::seconds{1}, stop)) {
            const std::scoped_lock lock(m_mutex);
            for (Entry& entry : m_entries) {
              if (entry.deadline && has_passed(*entry.deadline)) {
                cut_off(entry);
              }
            }
          }
        }) {}

  // Also those that come later.
  void cut_off_all() {
    const std::scoped_lock lock(m_mutex);
    m_is_closed = true;
    std::ranges::for_each(m_entries, cut_off);
  }

 private:
  static void cut_off(Entry& entry) {
    ::shutdown(entry.socket.descriptor(), SHUT_RDWR);
    entry.deadline.reset();
  }

  std::size_t m_seats;
  std::mutex m_mutex;  // Guards the next two.
  std::list<Entry> m_entries;
  bool m_is_closed = false;
  std::jthread m_timekeeper;
};

}  // namespace digestry::daemon
