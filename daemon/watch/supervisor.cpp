#include "daemon/watch/supervisor.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "daemon/watch/root_watcher.hpp"
#include "digestry/base/helper_threads.hpp"
#include "digestry/base/waiting.hpp"
#include "digestry/index/roots/roots.hpp"

namespace digestry::daemon {
namespace {

index::Problem not_followed(const index::Root& root) {
  return root.phase == index::Phase::enrolling
             ? operations::unfinished_root(root)
             : index::Problem{root.settings.name, RelativePath(), index::ProblemKind::behind,
                              "the daemon is not watching it at the moment"};
}

}  // namespace

Supervisor::Supervisor(index::Index& index, operations::SpanKeeper& spans, const Tuning& tuning)
    : m_context{index, spans},
      m_tuning(tuning),
      m_patrol([this](const std::stop_token& stop) { vouch_for_quiet_roots(stop); }) {}

Supervisor::~Supervisor() {
  shut_down();
}

std::vector<index::Problem> Supervisor::refresh(std::span<const operations::RefreshScope> scopes,
                                                const Progress& asker) {
  std::vector<std::shared_ptr<Ticket>> tickets;
  {
    const std::scoped_lock lock(m_mutex);
    for (const operations::RefreshScope& scope : scopes) {
      const auto watcher = m_watchers.find(scope.root.id);
      if (watcher != m_watchers.end()) {
        tickets.push_back(watcher->second->request(scope));
      } else {
        tickets.push_back(std::make_shared<Ticket>(not_followed(scope.root), /*is_final=*/true));
      }
    }
  }
  const Deadline asked = deadline_in({});
  std::vector<index::Problem> problems;
  for (std::size_t i = 0; i < scopes.size(); ++i) {
    if (tickets[i]) {
      const Deadline deadline = scopes[i].timeout ? asked + *scopes[i].timeout : Deadline::max();
      std::ranges::move(tickets[i]->await(deadline, asker), std::back_inserter(problems));
    }
  }
  return problems;
}

void Supervisor::follow(const index::Root& root) {
  const std::scoped_lock lock(m_mutex);
  if (!m_is_shut_down && !m_watchers.contains(root.id)) {
    m_watchers.emplace(root.id, std::make_unique<RootWatcher>(m_context, root, m_tuning));
    count_roots();
  }
}

void Supervisor::let_go(index::RootId root) {
  std::unique_lock lock(m_mutex);
  auto leaving = m_watchers.extract(root);
  count_roots();
  lock.unlock();
  leaving = {};
  m_context.spans.interrupt(root, index::GapCause::unwatched);
  m_context.spans.write_news();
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
  for (auto& [id, watcher] : cancel_all()) {
    watcher.reset();
    m_context.spans.interrupt(id, index::GapCause::unwatched);
    const index::Root root = index::load_root(index::Snapshot(m_context.index), id);
    m_watchers.emplace(id, std::make_unique<RootWatcher>(m_context, root, m_tuning));
  }
}

void Supervisor::shut_down() {
  const std::scoped_lock lock(m_mutex);
  m_is_shut_down = true;
  cancel_all();
}

// Far cheaper than a pass for each. If the process is held up, so is this, and that time becomes a gap.
void Supervisor::vouch_for_quiet_roots(const std::stop_token& stop) {
  while (pause_for(operations::SpanKeeper::longest_delay / 4, stop)) {
    const Timestamp time = now();
    m_context.events.drain_all();
    const std::scoped_lock lock(m_mutex);
    for (const auto& [id, watcher] : m_watchers) {
      watcher->vouch_if_quiet(time);
    }
  }
}

// Scans get as helpers the threads that neither the scheduler nor the rest of the daemon can need.
void Supervisor::count_roots() {
  constexpr std::size_t threads_in_all = 64;
  constexpr std::size_t threads_of_other_parts = 16;
  m_context.roots = m_watchers.size();
  HelperThreads::set_limit(threads_in_all - threads_of_other_parts -
                           Scheduler::most_workers(m_watchers.size()));
}

Supervisor::Watchers Supervisor::cancel_all() {
  for (const auto& [id, watcher] : m_watchers) {
    watcher->cancel();
  }
  return std::exchange(m_watchers, {});
}

}  // namespace digestry::daemon
