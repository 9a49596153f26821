#include "daemon/watch/event_queue.hpp"

#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <span>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"

namespace digestry::daemon {
namespace {

// The directory is named by its descriptor, so no link can be in the way.
constexpr std::uint32_t wanted_events = IN_CREATE | IN_MODIFY | IN_CLOSE_WRITE | IN_ATTRIB | IN_DELETE |
                                        IN_MOVE | IN_DELETE_SELF | IN_MOVE_SELF | IN_ONLYDIR | IN_EXCL_UNLINK;

// The narrow ones are added to those that a root may want of the same directory.
std::uint32_t events_for(EventQueue::Interest interest) {
  switch (interest) {
    case EventQueue::Interest::moves: return IN_MOVE_SELF | IN_DELETE_SELF | IN_MASK_ADD;
    case EventQueue::Interest::departures: return IN_MOVED_FROM | IN_MASK_ADD;
    case EventQueue::Interest::contents: break;
  }
  return wanted_events;
}

constexpr std::size_t most_queues = 16;

bool add_to_epoll(const File& epoll, const File& source, EventQueue* queue) {
  epoll_event interest{.events = EPOLLIN, .data = {.ptr = queue}};
  return ::epoll_ctl(epoll.descriptor(), EPOLL_CTL_ADD, source.descriptor(), &interest) == 0;
}

}  // namespace

int EventQueue::watch(const File& file, Interest interest, Subscriber& subscriber) {
  const std::string place = file.proc_path();
  const int watch = ::inotify_add_watch(m_inotify.descriptor(), place.c_str(), events_for(interest));
  if (watch >= 0 && std::ranges::count(m_users[watch], &subscriber) == 0) {
    m_users[watch].push_back(&subscriber);
  }
  return watch;
}

void EventQueue::release(int watch, Subscriber& subscriber) {
  if (std::erase(m_users[watch], &subscriber); m_users[watch].empty()) {
    m_users.erase(watch);
    m_unused.push_back(watch);
  }
}

// Reads what is queued now, and no more, so that a flood cannot keep the lock for ever.
void EventQueue::drain() {
  int queued = 0;
  if (!m_inotify || ::ioctl(m_inotify.descriptor(), FIONREAD, &queued) != 0) {
    return;
  }
  alignas(inotify_event) std::array<char, 64 * limits::kib> buffer;  // NOLINT(*-member-init): read() fills it
  for (ssize_t left = queued, size = 0; left > 0; left -= size) {
    size = ::read(m_inotify.descriptor(), buffer.data(), buffer.size());
    if (size <= 0) {
      break;
    }
    for (const char* next = buffer.data(); next < buffer.data() + size;) {
      const auto& event = *reinterpret_cast<const inotify_event*>(next);
      next += sizeof event + event.len;
      deliver(event);
    }
  }
  remove_unused_watches();
}

void EventQueue::deliver(const inotify_event& event) {
  if ((event.mask & IN_Q_OVERFLOW) != 0) {
    std::ranges::for_each(m_subscribers, &Subscriber::on_overflow);
  } else if (const auto users = m_users.find(event.wd); users != m_users.end()) {
    // A copy, since a subscriber may release the watch.
    for (Subscriber* const user : std::vector(users->second)) {
      user->on_event(event);
    }
  }
}

// Each removal queues an event, so giving up a large root at once would overflow the queue. Those events wake
// the pump, which then removes the next few.
void EventQueue::remove_unused_watches() {
  constexpr int most_at_once = 1000;
  for (int removed = 0; removed < most_at_once && !m_unused.empty(); m_unused.pop_back()) {
    if (!m_users.contains(m_unused.back()) &&
        ::inotify_rm_watch(m_inotify.descriptor(), m_unused.back()) == 0) {
      ++removed;
    }
  }
}

EventPump::EventPump() : m_epoll(::epoll_create1(EPOLL_CLOEXEC)), m_stop_event(::eventfd(0, EFD_CLOEXEC)) {
  if (!m_epoll || !m_stop_event || !add_to_epoll(m_epoll, m_stop_event, nullptr)) {
    throw system_error("cannot wait for the kernel's events");
  }
  m_thread = std::jthread([this](const std::stop_token& stop) { pump(stop); });
}

EventQueue& EventPump::next_queue() {
  const std::scoped_lock lock(m_mutex);
  if (m_queues.size() < most_queues) {
    EventQueue& queue = m_queues.emplace_back(File(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)));
    if (queue.is_open() && add_to_epoll(m_epoll, queue.file(), &queue)) {
      return queue;
    }
    m_queues.pop_back();
  }
  return m_queues.empty() ? m_no_queue : m_queues[m_turn++ % m_queues.size()];
}

void EventPump::drain_all() {
  const std::scoped_lock lock(m_mutex);
  for (EventQueue& queue : m_queues) {
    const std::scoped_lock turn(queue.mutex());
    queue.drain();
  }
}

void EventPump::pump(const std::stop_token& stop) const {
  const std::stop_callback on_stop(stop, [&] { ::eventfd_write(m_stop_event.descriptor(), 1); });
  std::array<epoll_event, most_queues> ready{};
  while (!stop.stop_requested()) {
    const int count = ::epoll_wait(m_epoll.descriptor(), ready.data(), static_cast<int>(ready.size()), -1);
    for (const epoll_event& source : std::span(ready).first(static_cast<std::size_t>(std::max(count, 0)))) {
      if (auto* const queue = static_cast<EventQueue*>(source.data.ptr)) {
        const std::scoped_lock lock(queue->mutex());
        queue->drain();
      }
    }
  }
}

}  // namespace digestry::daemon
