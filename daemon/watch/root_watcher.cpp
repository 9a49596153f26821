#include "daemon/watch/root_watcher.hpp"

#include <algorithm>
#include <utility>

#include "daemon/log.hpp"

namespace digestry::daemon {
namespace {

using namespace std::chrono_literals;

constexpr Duration quiet_before_pass = 20ms;
constexpr Duration shortest_delay_when_busy = 200ms;
constexpr Duration routine_interval = 1s;  // For sweeps and polls that fall due, and a root that comes back.
constexpr Duration pause_after_failure = 5s;
constexpr std::string_view given_up = "the daemon stopped watching it before the scan was done";

RootWatcher::Ticket ready_ticket() {
  std::promise<std::optional<std::string>> outcome;
  outcome.set_value(std::nullopt);
  return outcome.get_future();
}

}  // namespace

RootWatcher::RootWatcher(index::Index& index, const index::Root& root, const Tuning& tuning)
    : m_name(root.settings.name),
      m_up_to_date(ready_ticket()),
      m_tracker(root.settings.kind->is_polled
                    ? polling_tracker(index, root)
                    : std::make_unique<RootTracker>(index, root, tuning, [this] { note_news(); })),
      m_worker([this](const std::stop_token& stop) { work(stop); }) {}

RootWatcher::~RootWatcher() {
  m_worker.request_stop();
  m_tracker->cancel();
  m_worker.join();
  m_next.outcome.set_value(std::string(given_up));
}

RootWatcher::Ticket RootWatcher::request(const operations::RefreshScope& scope) {
  const std::scoped_lock lock(m_mutex);
  // Waking the worker to find nothing would take longer than the rest of a question.
  if (scope.needs_no_scan() || (scope.thoroughness == operations::Thoroughness::events && m_is_resting &&
                                m_tracker->has_nothing_new())) {
    return m_up_to_date;
  }
  Tracker::PassRequest& wanted = m_next.wanted;
  wanted.thoroughness = std::max(wanted.thoroughness, std::optional(scope.thoroughness));
  for (const RelativePath& path : scope.paths) {
    if (scope.thoroughness == operations::Thoroughness::bytes) {
      wanted.plan.add(path, scan::Scrutiny::bytes);
    } else if (scope.thoroughness == operations::Thoroughness::stamps ||
               scope.root.settings.kind->is_polled ||
               (scope.thoroughness == operations::Thoroughness::careful && !path.is_top())) {
      wanted.plan.add(path, scan::Scrutiny::stamps);
    }
  }
  m_wake.notify_one();
  return m_next.ticket;
}

void RootWatcher::note_news() {
  const std::scoped_lock lock(m_mutex);
  m_last_news = deadline_in({});
  if (!m_first_news) {
    m_first_news = m_last_news;
    m_wake.notify_one();
  }
}

void RootWatcher::work(const std::stop_token& stop) {
  Deadline routine_look = deadline_in({});
  Duration longest_delay = shortest_delay_when_busy;
  while (!stop.stop_requested()) {
    Pass pass = await_turn(stop, routine_look, longest_delay);
    const Deadline began = deadline_in({});
    const auto failure = stop.stop_requested() ? std::string(given_up) : attempt(std::move(pass.wanted));
    pass.outcome.set_value(failure);

    // A file that never rests is still looked at, but may not take more than about a fifth of the time.
    longest_delay = std::max<Duration>(shortest_delay_when_busy, 4 * (deadline_in({}) - began));
    const auto revisit = m_tracker->next_revisit();
    const Duration until_revisit = revisit ? std::max(*revisit - now(), quiet_before_pass) : routine_interval;
    routine_look = deadline_in(failure ? pause_after_failure : std::min(until_revisit, routine_interval));
  }
}

RootWatcher::Pass RootWatcher::await_turn(const std::stop_token& stop, Deadline routine_look,
                                          Duration longest_delay) {
  std::unique_lock lock(m_mutex);
  m_is_resting = true;
  while (!stop.stop_requested() && !m_next.wanted.thoroughness) {
    const bool had_news = m_first_news.has_value();
    const Deadline due =
        had_news ? std::min(m_last_news + quiet_before_pass, *m_first_news + longest_delay) : routine_look;
    if (has_passed(due)) {
      break;
    }
    m_wake.wait_until(lock, stop, due,
                      [&] { return m_next.wanted.thoroughness || m_first_news.has_value() != had_news; });
  }
  m_is_resting = false;
  m_first_news.reset();
  return std::exchange(m_next, Pass());
}

std::optional<std::string> RootWatcher::attempt(Tracker::PassRequest wanted) {
  try {
    m_tracker->run_pass(std::move(wanted));
    return std::nullopt;
  } catch (const std::exception& error) {
    if (const auto* const ours = dynamic_cast<const Error*>(&error);
        ours != nullptr && ours->failure() == Failure::cancelled) {
      return std::string(given_up);
    }
    log(LogLevel::error, "{}: the scan failed, and will be tried again: {}", m_name, error.what());
    return fmt::format("the scan failed: {}", error.what());
  }
}

}  // namespace digestry::daemon
