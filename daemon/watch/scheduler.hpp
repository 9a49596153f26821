#pragma once

#include <array>
#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <mutex>
#include <optional>
#include <set>
#include <thread>
#include <vector>

#include "digestry/base/progress.hpp"
#include "digestry/base/time.hpp"

namespace digestry::daemon {

// Each lane has a few threads to itself, so that slow work cannot take those that quick work needs.
enum class Lane : std::size_t {
  disk,  // scans of local disks
  slow_disk,
  slowest_disk,
  network,  // scans of whatever may cease to answer
  slow_network,
  slowest_network,
  large_file,  // reads of single files
  larger_file,
  largest_file,
};

// Runs the work of all roots on a fixed number of threads, which are started when they are first needed.
//
// Nobody knows beforehand how long a scan will take. So one that outstays its lane's time while others wait
// moves on to the next lane. If that is full too, it is interrupted and starts again there, which loses
// little, since a scan stores what it finds as it goes. Any thread may call it.
class Scheduler {
 public:
  // Work that can be run many times, but only once at a time.
  class Task {
   public:
    // Must not throw. Returns false if it stopped early because `Progress` was cancelled.
    using Work = std::function<bool(Progress&)>;

    Task(Scheduler& scheduler, Lane lane, Work work);
    Task(const Task&) = delete;
    Task& operator=(const Task&) = delete;
    ~Task() { finish(); }

    // Asks for a run that begins at `due` or later. Requests that have not been served yet become one, at the
    // earliest of their times. When threads are short, the task whose `patience` ends first goes first.
    void run_at(Deadline due, Duration patience);
    // Later runs start in `lane`, or in the first one after it that allows for the `expected` time.
    void set_lane(Lane lane, Duration expected = {});
    // For good, and without waiting.
    void cancel();
    // Cancels it, and waits until it no longer runs.
    void finish();

    // By the present run, or the last one.
    Amount done() const;

   private:
    friend class Scheduler;
    enum class State { idle, timed, waiting, running };

    Scheduler& m_scheduler;
    Work m_work;

    // The scheduler's mutex guards the rest.
    Lane m_first_lane;
    Lane m_lane;
    State m_state = State::idle;
    Deadline m_due = Deadline::max();
    Deadline m_latest = Deadline::max();
    Deadline m_began;
    bool m_is_cancelled = false;
    std::optional<Progress> m_progress;
  };

  Scheduler();

  // The most workers that this many roots can keep busy.
  static std::size_t most_workers(std::size_t roots);

  // How many cores one read can use without taking them from the others.
  unsigned cores_for_a_file() const;

 private:
  using Queue = std::set<std::pair<Deadline, Task*>>;

  struct Traffic {
    Queue waiting;  // By the end of their patience.
    std::list<Task*> running;
  };

  Traffic& traffic(Lane lane) { return m_lanes.at(static_cast<std::size_t>(lane)); }
  void enqueue(Task& task);
  void dequeue(Task& task);
  void dispatch();
  bool make_room(Lane lane);
  bool lacks_workers() const;
  Deadline next_alarm() const;
  void wake_threads();
  void keep_time(const std::stop_token& stop);
  void work(const std::stop_token& stop);

  mutable std::mutex m_mutex;  // Guards all but the timekeeper. No task's work is called with it.
  std::condition_variable_any m_alarm_moved;
  std::condition_variable_any m_task_started;
  std::condition_variable m_task_ended;
  Queue m_timed;  // By when they are due.
  std::array<Traffic, static_cast<std::size_t>(Lane::largest_file) + 1> m_lanes;
  std::deque<Task*> m_started;  // They count as running, and a worker is about to take them.
  Deadline m_alarm = Deadline::max();
  std::vector<std::jthread> m_workers;
  std::jthread m_timekeeper;
};

}  // namespace digestry::daemon
