#pragma once

#include <condition_variable>
#include <future>
#include <mutex>
#include <thread>

#include "daemon/watch/root_tracker.hpp"

namespace digestry::daemon {

// The thread that keeps one root up to date: it runs a pass when events have settled, when one is due,
// and at once for a question. Any thread may call it.
class RootWatcher {
 public:
  // Becomes ready when a pass that began after the request has ended, with the cause if it failed.
  using Ticket = std::shared_future<std::optional<std::string>>;

  RootWatcher(index::Index& index, const index::Root& root, const Tuning& tuning);
  RootWatcher(const RootWatcher&) = delete;
  RootWatcher& operator=(const RootWatcher&) = delete;
  ~RootWatcher();

  Ticket request(const operations::RefreshScope& scope);
  api::Activity activity() const { return m_tracker->activity(); }

 private:
  struct Pass {
    Tracker::PassRequest wanted;
    std::promise<std::optional<std::string>> outcome;
    Ticket ticket = outcome.get_future().share();
  };

  void note_news();
  void work(const std::stop_token& stop);
  Pass await_turn(const std::stop_token& stop, Deadline routine_look, Duration longest_delay);
  std::optional<std::string> attempt(Tracker::PassRequest wanted);

  std::string m_name;

  std::mutex m_mutex;  // Guards the four members after the condition variable.
  std::condition_variable_any m_wake;
  Pass m_next;
  bool m_is_resting = false;  // The worker leaves the tracker alone until it has the mutex again.
  std::optional<Deadline> m_first_news;
  Deadline m_last_news;

  const Ticket m_up_to_date;
  std::unique_ptr<Tracker> m_tracker;
  std::jthread m_worker;
};

}  // namespace digestry::daemon
