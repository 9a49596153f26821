#include "daemon/watch/tripwire.hpp"

#include <utility>

namespace digestry::daemon {

Tripwire::Tripwire(EventQueue& queue, EventQueue::Interest interest, std::function<void()> on_trip)
    : m_queue(queue), m_interest(interest), m_on_trip(std::move(on_trip)) {
  // For moves, the root's own feed reports the overflow, which leaves a gap already.
  if (interest == EventQueue::Interest::contents) {
    const std::scoped_lock lock(m_queue.mutex());
    m_queue.subscribe(*this);
  }
}

Tripwire::~Tripwire() {
  watch({});
  const std::scoped_lock lock(m_queue.mutex());
  m_queue.unsubscribe(*this);
}

bool Tripwire::watch(const std::vector<File>& files, const std::vector<Entry>& entries) {
  const std::scoped_lock lock(m_queue.mutex());
  const std::set<int> earlier = std::exchange(m_watches, {});
  bool has_all = true;
  const auto add = [&](const File& file, EventQueue::Interest interest) {
    const int added = m_queue.watch(file, interest, *this);
    if (added >= 0) {
      m_watches.insert(added);
    } else {
      has_all = false;
    }
    return added;
  };
  for (const File& file : files) {
    add(file, m_interest);
  }
  m_entries.clear();
  for (const Entry& entry : entries) {
    m_entries.emplace(add(entry.directory, EventQueue::Interest::departures), entry.name);
  }
  for (const int old : earlier) {
    if (!m_watches.contains(old)) {
      m_queue.release(old, *this);
    }
  }
  return has_all;
}

bool Tripwire::take_tripped() {
  const std::scoped_lock lock(m_queue.mutex());
  m_queue.drain();
  return m_is_tripped.exchange(false);
}

// A watch that a root shares also reports the names in its directory.
void Tripwire::on_event(const inotify_event& event) {
  const bool has_moved =
      (event.mask & (IN_MOVE_SELF | IN_DELETE_SELF)) != 0 ||
      ((event.mask & IN_MOVED_FROM) != 0 && m_entries.contains({event.wd, std::string(event.name)}));
  if (m_interest == EventQueue::Interest::contents || has_moved) {
    trip();
  }
}

void Tripwire::trip() {
  if (!m_is_tripped.exchange(true)) {
    m_on_trip();
  }
}

}  // namespace digestry::daemon
