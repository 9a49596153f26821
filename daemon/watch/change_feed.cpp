#include "daemon/watch/change_feed.hpp"

#include <sys/inotify.h>

#include <cerrno>
#include <utility>

#include "daemon/watch/mounts.hpp"

namespace digestry::daemon {
namespace {

// truncate(2) reports a write that no close will follow, so a file counts as being written only for this
// long.
constexpr Duration longest_pause_in_writing = std::chrono::minutes{10};

api::Activity limit_reached(std::string_view setting) {
  return {api::RootState::degraded, fmt::format("polling, because {} is used up; raise it", setting)};
}

}  // namespace

ChangeFeed::ChangeFeed(EventQueue& queue, scan::FixedFilter filter, const Tuning& tuning,
                       std::function<void()> on_news)
    : m_tuning(tuning), m_on_news(std::move(on_news)), m_queue(queue), m_filter(std::move(filter)) {
  const std::scoped_lock lock(m_mutex);
  m_queue.subscribe(*this);
}

ChangeFeed::~ChangeFeed() {
  const std::scoped_lock lock(m_mutex);
  m_table.drop_subtree({});
  m_queue.unsubscribe(*this);
  m_queue.drain();
}

void ChangeFeed::watch(const RelativePath& path, const File& directory) {
  // Without the lock, which other roots need too, since this may ask a server.
  const std::optional<std::string_view> silent_type = silent_file_system(directory);
  const std::scoped_lock lock(m_mutex);
  for (RelativePath above = path; !m_unwatched.empty() && !above.is_top();) {
    if (above = above.parent(); m_unwatched.contains(above)) {
      return;
    }
  }
  m_unwatched.erase(path);
  if (silent_type && !m_tuning.always_poll) {
    m_unwatched.emplace(path, api::Activity{api::RootState::polling,
                                            fmt::format("{} does not report every change", *silent_type)});
  } else if (auto hindrance = try_watch(path, directory)) {
    m_unwatched.emplace(path, std::move(*hindrance));
  }
}

std::optional<api::Activity> ChangeFeed::try_watch(const RelativePath& path, const File& directory) {
  if (m_tuning.always_poll) {
    return api::Activity{api::RootState::polling, "as configured"};
  }
  if (!m_queue.is_open()) {
    return limit_reached("the sysctl fs.inotify.max_user_instances");
  }
  if (m_table.size() >= m_tuning.max_watches && !m_table.has(path)) {
    return limit_reached("max-watches, this root's share of the sysctl fs.inotify.max_user_watches,");
  }
  const int watch = m_queue.watch(directory, EventQueue::Interest::contents, *this);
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
  m_queue.drain();
  std::erase_if(m_open_for_writing, [](const auto& entry) { return has_passed(entry.second); });
  m_new_names.begin_scan();
  m_news.plan.add_all(std::exchange(m_peeked_at, {}));
  return std::exchange(m_news, {});
}

void ChangeFeed::report(const RelativePath& path) {
  const std::scoped_lock lock(m_mutex);
  m_news.plan.add(path);
  m_on_news();
}

scan::ScanPlan ChangeFeed::peek_at_latest() {
  const std::scoped_lock lock(m_mutex);
  m_peeked_at.add_all(m_news.plan);
  return std::exchange(m_news.plan, {});
}

bool ChangeFeed::take_missed_names() {
  const std::scoped_lock lock(m_mutex);
  m_queue.drain();
  return m_new_names.take_missed();
}

bool ChangeFeed::is_quiet() {
  const std::scoped_lock lock(m_mutex);
  m_queue.drain();
  return m_news.plan.empty() && m_peeked_at.empty() && m_unwatched.empty();
}

std::vector<RelativePath> ChangeFeed::take_unwatched() {
  const std::scoped_lock lock(m_mutex);
  std::vector<RelativePath> paths;
  for (const auto& [path, hindrance] : std::exchange(m_unwatched, {})) {
    paths.push_back(path);
  }
  return paths;
}

bool ChangeFeed::has_unwatched() const {
  const std::scoped_lock lock(m_mutex);
  return !m_unwatched.empty();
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

void ChangeFeed::on_event(const inotify_event& event) {
  for (const RelativePath& directory : m_table.paths_of(event.wd)) {
    if (digest_event(event, directory)) {
      m_on_news();
    }
  }
}

void ChangeFeed::on_overflow() {
  m_news.plan.add({});
  m_news.events_lost = true;
  m_open_for_writing.clear();
  m_on_news();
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
