#include "daemon/watch/scheduler.hpp"

#include <algorithm>
#include <span>
#include <system_error>
#include <utility>

#include "daemon/log.hpp"
#include "digestry/base/process.hpp"

namespace digestry::daemon {
namespace {

struct LaneLimits {
  std::size_t threads = 0;
  std::optional<Duration> time;  // Without it, the lane leads to no other.
};

LaneLimits limits_of(Lane lane) {
  using namespace std::chrono_literals;
  static const std::size_t readers = std::clamp(usable_cores() / 2, 2U, 4U);
  switch (lane) {
    case Lane::disk: return {4, 250ms};
    case Lane::slow_disk: return {4, 10s};
    case Lane::slowest_disk: return {4};
    case Lane::network: return {6, 1s};
    case Lane::slow_network: return {6, 15s};
    case Lane::slowest_network: return {6};
    case Lane::large_file:
    case Lane::larger_file:
    case Lane::largest_file: break;
  }
  return {readers};
}

Lane lane_after(Lane lane) {
  return static_cast<Lane>(static_cast<std::size_t>(lane) + 1);
}

}  // namespace

Scheduler::Task::Task(Scheduler& scheduler, Lane lane, Work work)
    : m_scheduler(scheduler), m_work(std::move(work)), m_first_lane(lane), m_lane(lane) {}

void Scheduler::Task::finish() {
  cancel();
  std::unique_lock lock(m_scheduler.m_mutex);
  m_scheduler.m_task_ended.wait(lock, [&] { return m_state != State::running; });
}

void Scheduler::Task::run_at(Deadline due, Duration patience) {
  const std::scoped_lock lock(m_scheduler.m_mutex);
  m_scheduler.dequeue(*this);
  m_due = std::min(m_due, due);
  m_latest = std::min(m_latest, due + patience);
  m_scheduler.enqueue(*this);
  m_scheduler.dispatch();
  m_scheduler.wake_threads();
}

void Scheduler::Task::set_lane(Lane lane, Duration expected) {
  while (expected > limits_of(lane).time.value_or(Duration::max())) {
    lane = lane_after(lane);
  }
  const std::scoped_lock lock(m_scheduler.m_mutex);
  m_first_lane = lane;
}

void Scheduler::Task::cancel() {
  const std::scoped_lock lock(m_scheduler.m_mutex);
  m_is_cancelled = true;
  m_scheduler.dequeue(*this);
  if (m_progress) {
    m_progress->cancel();
  }
}

Amount Scheduler::Task::done() const {
  const std::scoped_lock lock(m_scheduler.m_mutex);
  return m_progress ? m_progress->done() : Amount();
}

Scheduler::Scheduler() : m_timekeeper([this](const std::stop_token& stop) { keep_time(stop); }) {}

std::size_t Scheduler::most_workers(std::size_t roots) {
  std::size_t scans = 0;
  std::size_t reads = 0;
  for (Lane lane = Lane::disk; lane <= Lane::largest_file; lane = lane_after(lane)) {
    (lane < Lane::large_file ? scans : reads) += limits_of(lane).threads;
  }
  return std::min(scans, roots) + reads;
}

unsigned Scheduler::cores_for_a_file() const {
  const std::scoped_lock lock(m_mutex);
  std::size_t files = 0;
  for (const Traffic& lane : std::span(m_lanes).subspan(static_cast<std::size_t>(Lane::large_file))) {
    files += lane.running.size() + lane.waiting.size();
  }
  return usable_cores() / static_cast<unsigned>(std::max<std::size_t>(1, files));
}

void Scheduler::enqueue(Task& task) {
  if (task.m_state == Task::State::idle && !task.m_is_cancelled && task.m_due != Deadline::max()) {
    task.m_state = Task::State::timed;
    m_timed.emplace(task.m_due, &task);
  }
}

void Scheduler::dequeue(Task& task) {
  if (task.m_state != Task::State::running) {
    m_timed.erase({task.m_due, &task});
    traffic(task.m_lane).waiting.erase({task.m_latest, &task});
    task.m_state = Task::State::idle;
  }
}

void Scheduler::dispatch() {
  const Deadline present = deadline_in({});
  while (!m_timed.empty() && m_timed.begin()->first <= present) {
    Task& task = *m_timed.extract(m_timed.begin()).value().second;
    task.m_state = Task::State::waiting;
    traffic(task.m_lane).waiting.emplace(task.m_latest, &task);
  }
  for (auto& [waiting, running] : m_lanes) {
    while (!waiting.empty() && make_room(waiting.begin()->second->m_lane)) {
      Task& task = *waiting.extract(waiting.begin()).value().second;
      task.m_state = Task::State::running;
      task.m_due = task.m_latest = Deadline::max();
      task.m_began = present;
      task.m_progress.emplace();
      running.push_back(&task);
      m_started.push_back(&task);
    }
  }
}

// False if the lane stays full, at least until the tasks that this interrupts have returned.
bool Scheduler::make_room(Lane lane) {
  const LaneLimits limit = limits_of(lane);
  std::list<Task*>& running = traffic(lane).running;
  if (running.size() < limit.threads) {
    return true;
  }
  for (auto task = running.begin(); task != running.end(); ++task) {
    if (!limit.time || !has_passed((*task)->m_began + *limit.time)) {
      continue;
    }
    if (const Lane next = lane_after(lane); make_room(next)) {
      (*task)->m_lane = next;
      traffic(next).running.splice(traffic(next).running.end(), running, task);
      return true;
    }
    (*task)->m_progress->cancel();
  }
  return false;
}

bool Scheduler::lacks_workers() const {
  std::size_t running = 0;
  for (const Traffic& lane : m_lanes) {
    running += lane.running.size();
  }
  return running > m_workers.size();
}

Deadline Scheduler::next_alarm() const {
  constexpr Duration between_looks_at_full_lanes = std::chrono::milliseconds{50};
  const Deadline due = m_timed.empty() ? Deadline::max() : m_timed.begin()->first;
  const bool needs_another_look =
      lacks_workers() || std::ranges::any_of(m_lanes, [](const Traffic& lane) {
        return !lane.waiting.empty() && limits_of(lane.waiting.begin()->second->m_lane).time;
      });
  return needs_another_look ? std::min(due, deadline_in(between_looks_at_full_lanes)) : due;
}

void Scheduler::wake_threads() {
  if (!m_started.empty()) {
    m_task_started.notify_one();
  }
  if (const Deadline alarm = lacks_workers() ? deadline_in({}) : next_alarm(); alarm < m_alarm) {
    m_alarm = alarm;
    m_alarm_moved.notify_one();
  }
}

// Workers are started here alone, or they would inherit what a caller has set for itself, such as the
// scrubber's low priority.
void Scheduler::keep_time(const std::stop_token& stop) {
  std::unique_lock lock(m_mutex);
  while (!stop.stop_requested()) {
    dispatch();
    try {
      while (lacks_workers()) {
        m_workers.emplace_back([this](const std::stop_token& own_stop) { work(own_stop); });
      }
    } catch (const std::system_error& error) {
      log(LogLevel::debug, "scans have to wait, since no thread can be started: {}", error.what());
    }
    if (!m_started.empty()) {
      m_task_started.notify_one();
    }
    const Deadline alarm = m_alarm = std::min(next_alarm(), deadline_in(std::chrono::hours{1}));
    m_alarm_moved.wait_until(lock, stop, alarm, [&] { return m_alarm != alarm; });
  }
}

void Scheduler::work(const std::stop_token& stop) {
  std::unique_lock lock(m_mutex);
  while (m_task_started.wait(lock, stop, [&] { return !m_started.empty(); })) {
    Task& task = *m_started.front();
    m_started.pop_front();
    wake_threads();
    lock.unlock();
    const bool is_done = task.m_work(*task.m_progress);
    lock.lock();

    traffic(task.m_lane).running.remove(&task);
    task.m_state = Task::State::idle;
    if (is_done || task.m_is_cancelled) {
      task.m_lane = task.m_first_lane;
    } else {
      task.m_lane = limits_of(task.m_lane).time ? lane_after(task.m_lane) : task.m_lane;
      task.m_due = task.m_latest = deadline_in({});
    }
    enqueue(task);
    dispatch();
    m_task_ended.notify_all();
    if (m_started.empty()) {
      wake_threads();
    }
  }
}

}  // namespace digestry::daemon
