#include "daemon/watch/change_feed.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <utility>

#include "daemon/watch/mounts.hpp"
#include "digestry/base/limits.hpp"

namespace digestry::daemon {
namespace {

// The directory is named by its descriptor, so no link can be in the way.
constexpr std::uint32_t wanted_events = IN_CREATE | IN_MODIFY | IN_CLOSE_WRITE | IN_ATTRIB | IN_DELETE |
                                        IN_MOVE | IN_DELETE_SELF | IN_MOVE_SELF | IN_ONLYDIR | IN_EXCL_UNLINK;

// truncate(2) reports a write that no close will follow, so a file counts as being written only for this
// long.
constexpr Duration longest_pause_in_writing = std::chrono::minutes{10};

api::Activity limit_reached(std::string_view setting) {
  return {api::RootState::degraded, fmt::format("polling, because {} is used up; raise it", setting)};
}

}  // namespace

ChangeFeed::ChangeFeed(scan::FixedFilter filter, const Tuning& tuning, std::function<void()> on_news)
    : m_tuning(tuning),
      m_on_news(std::move(on_news)),
      m_inotify(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)),
      m_filter(std::move(filter)),
      m_pump([this](const std::stop_token& stop) { pump(stop); }) {}

void ChangeFeed::watch(const RelativePath& path, const File& directory) {
  const std::scoped_lock lock(m_mutex);
  for (RelativePath above = path; !m_unwatched.empty() && !above.is_top();) {
    if (above = above.parent(); m_unwatched.contains(above)) {
      return;
    }
  }
  m_unwatched.erase(path);
  if (auto hindrance = try_watch(path, directory)) {
    m_unwatched.emplace(path, std::move(*hindrance));
  }
}

std::optional<api::Activity> ChangeFeed::try_watch(const RelativePath& path, const File& directory) {
  if (m_tuning.always_poll) {
    return api::Activity{api::RootState::polling, "as configured"};
  }
  if (const auto type = silent_file_system(directory)) {
    return api::Activity{api::RootState::polling, fmt::format("{} does not report every change", *type)};
  }
  if (!m_inotify) {
    return limit_reached("the sysctl fs.inotify.max_user_instances");
  }
  if (m_table.size() >= m_tuning.max_watches && !m_table.has(path)) {
    return limit_reached("max-watches, this root's share of the sysctl fs.inotify.max_user_watches,");
  }
  const std::string place = directory.proc_path();
  const int watch = ::inotify_add_watch(m_inotify.descriptor(), place.c_str(), wanted_events);
  if (watch < 0) {
    return errno == ENOSPC ? limit_reached("the sysctl fs.inotify.max_user_watches")
                           : api::Activity{api::RootState::degraded,
                                           system_error("polling, because it cannot be watched").what()};
  }
  m_table.assign(path, watch);
  return std::nullopt;
}

void ChangeFeed::start_over(scan::FixedFilter filter) {
  const std::scoped_lock lock(m_mutex);
  m_filter = std::move(filter);
  m_table.drop_subtree({});
}

ChangeFeed::News ChangeFeed::take_news() {
  const std::scoped_lock lock(m_mutex);
  drain();
  std::erase_if(m_open_for_writing, [](const auto& entry) { return has_passed(entry.second); });
  m_new_names.begin_scan();
  return std::exchange(m_news, {});
}

bool ChangeFeed::take_missed_names() {
  const std::scoped_lock lock(m_mutex);
  drain();
  return m_new_names.take_missed();
}

bool ChangeFeed::is_quiet() {
  const std::scoped_lock lock(m_mutex);
  drain();
  return m_news.plan.empty() && m_unwatched.empty();
}

std::vector<RelativePath> ChangeFeed::take_unwatched() {
  const std::scoped_lock lock(m_mutex);
  std::vector<RelativePath> paths;
  for (const auto& [path, hindrance] : std::exchange(m_unwatched, {})) {
    paths.push_back(path);
  }
  return paths;
}

api::Activity ChangeFeed::coverage() const {
  const std::scoped_lock lock(m_mutex);
  api::Activity worst{api::RootState::watching};
  for (const auto& [path, hindrance] : m_unwatched) {
    worst = worst.state == api::RootState::degraded ? worst : hindrance;
  }
  return worst;
}

bool ChangeFeed::is_being_written(const RelativePath& path) const {
  const std::scoped_lock lock(m_mutex);
  return m_open_for_writing.contains(path);
}

void ChangeFeed::pump(const std::stop_token& stop) {
  const File alarm(::eventfd(0, EFD_CLOEXEC));
  const std::stop_callback on_stop(stop, [&] { ::eventfd_write(alarm.descriptor(), 1); });
  // Without an alarm, the thread has to wake by itself to see that it should stop.
  const int timeout_ms = alarm ? -1 : 100;
  while (!stop.stop_requested()) {
    std::array sources{pollfd{m_inotify.descriptor(), POLLIN}, pollfd{alarm.descriptor(), POLLIN}};
    ::poll(sources.data(), sources.size(), timeout_ms);
    std::unique_lock lock(m_mutex);
    if (drain()) {
      lock.unlock();
      m_on_news();
    }
  }
}

// Reads what is queued now, and no more, so that a flood cannot keep the lock for ever.
bool ChangeFeed::drain() {
  int queued = 0;
  if (!m_inotify || ::ioctl(m_inotify.descriptor(), FIONREAD, &queued) != 0) {
    return false;
  }
  bool has_news = false;
  alignas(inotify_event) std::array<char, 64 * limits::kib> buffer;  // NOLINT(*-member-init): read() fills it
  for (ssize_t left = queued, size = 0; left > 0; left -= size) {
    size = ::read(m_inotify.descriptor(), buffer.data(), buffer.size());
    if (size <= 0) {
      break;
    }
    for (const char* next = buffer.data(); next < buffer.data() + size;) {
      const auto& event = *reinterpret_cast<const inotify_event*>(next);
      next += sizeof event + event.len;
      if ((event.mask & IN_Q_OVERFLOW) != 0) {
        m_news.plan.add({});
        m_open_for_writing.clear();
        has_news = m_news.events_lost = true;
      }
      for (const RelativePath& directory : m_table.paths_of(event.wd)) {
        has_news |= digest_event(event, directory);
      }
    }
  }
  return has_news;
}

bool ChangeFeed::digest_event(const inotify_event& event, const RelativePath& directory) {
  const auto is = [&](std::uint32_t kinds) { return (event.mask & kinds) != 0; };
  const RelativePath path = event.len > 0 ? directory / std::string_view(event.name) : directory;
  const bool is_directory = event.len == 0 || is(IN_ISDIR);
  if (event.len > 0 && m_filter.leaves_out(path, is_directory)) {
    m_new_names.note_left_out(event);
    return false;
  }
  m_new_names.note(event, path);
  if (path.name() == ".gitignore") {
    m_news.plan.add(directory);  // Files that have raised no event may now count.
  }
  if (is_directory) {
    if (is(IN_MOVED_FROM | IN_DELETE | IN_MOVE_SELF | IN_IGNORED)) {
      m_table.drop_subtree(path);
    }
    m_news.plan.add(path);
    return true;
  }
  if (is(IN_MODIFY | IN_CLOSE_WRITE)) {
    m_news.plan.add_written(path);
  } else {
    m_news.plan.add(path);
  }
  if (is(IN_MODIFY) && m_open_for_writing.size() < scan::ScanPlan::most_names) {
    m_open_for_writing[path] = deadline_in(longest_pause_in_writing);
  } else if (!is(IN_ATTRIB)) {
    m_open_for_writing.erase(path);
  }
  return true;
}

}  // namespace digestry::daemon
