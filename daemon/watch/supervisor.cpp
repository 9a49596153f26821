#include "daemon/watch/supervisor.hpp"

#include <utility>

#include "digestry/index/roots/roots.hpp"

namespace digestry::daemon {
namespace {

std::optional<index::Problem> await(const operations::RefreshScope& scope, const RootWatcher::Ticket& ticket,
                                    Deadline asked) {
  const auto behind = [&](std::string cause) {
    return index::Problem{scope.root.settings.name, {}, index::ProblemKind::behind, std::move(cause)};
  };
  const bool is_enrolling = scope.root.phase == index::Phase::enrolling;
  if (!ticket.valid()) {
    return is_enrolling ? operations::unfinished_root(scope.root)
                        : behind("the daemon is not watching it at the moment");
  }
  if (scope.timeout && ticket.wait_until(asked + *scope.timeout) == std::future_status::timeout) {
    return behind(is_enrolling
                      ? "its first scan is still running; --wait allows more time"
                      : "a scan is still running, so recent changes may be missing; --wait allows more time");
  }
  return ticket.get() ? std::optional(behind(*ticket.get())) : std::nullopt;
}

}  // namespace

std::vector<index::Problem> Supervisor::refresh(std::span<const operations::RefreshScope> scopes) {
  std::vector<RootWatcher::Ticket> tickets;
  {
    const std::scoped_lock lock(m_mutex);
    for (const operations::RefreshScope& scope : scopes) {
      const auto watcher = m_watchers.find(scope.root.id);
      tickets.push_back(watcher != m_watchers.end() ? watcher->second->request(scope)
                                                    : RootWatcher::Ticket());
    }
  }
  const Deadline asked = deadline_in({});
  std::vector<index::Problem> problems;
  for (std::size_t i = 0; i < scopes.size(); ++i) {
    if (auto problem = await(scopes[i], tickets[i], asked)) {
      problems.push_back(std::move(*problem));
    }
  }
  return problems;
}

void Supervisor::follow(const index::Root& root) {
  const std::scoped_lock lock(m_mutex);
  if (!m_is_shut_down && !m_watchers.contains(root.id)) {
    m_watchers.emplace(root.id, std::make_unique<RootWatcher>(m_index, root, m_tuning));
  }
}

void Supervisor::let_go(index::RootId root) {
  std::unique_lock lock(m_mutex);
  const auto leaving = m_watchers.extract(root);
  lock.unlock();
}

api::Activity Supervisor::activity(const index::Root& root) const {
  const std::scoped_lock lock(m_mutex);
  const auto watcher = m_watchers.find(root.id);
  if (watcher == m_watchers.end()) {
    return {root.phase == index::Phase::enrolling ? api::RootState::unfinished : api::RootState::idle};
  }
  return watcher->second->activity();
}

void Supervisor::retune(const Tuning& tuning) {
  const std::scoped_lock lock(m_mutex);
  if (std::exchange(m_tuning, tuning) == tuning) {
    return;
  }
  for (auto& [id, watcher] : std::exchange(m_watchers, {})) {
    watcher.reset();
    m_watchers.emplace(
        id, std::make_unique<RootWatcher>(m_index, index::load_root(index::Snapshot(m_index), id), m_tuning));
  }
}

void Supervisor::shut_down() {
  const std::scoped_lock lock(m_mutex);
  m_is_shut_down = true;
  m_watchers.clear();
}

}  // namespace digestry::daemon
