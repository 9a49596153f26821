#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "digestry/base/helper_threads.hpp"
#include "digestry/remote/store.hpp"

namespace digestry::remote {

// Runs requests to a store on several threads. Each job returns a function that handles its result, which the
// owner's thread runs inside add() or finish(). What a job throws is thrown there too.
class RequestPool {
 public:
  using Callback = std::function<void()>;
  using Job = std::function<Callback()>;

  // `on_idle` is called on the owner's thread whenever that has waited for a second.
  RequestPool(
      Store& store, const Settings& settings, std::function<void()> on_idle = [] {});
  RequestPool(const RequestPool&) = delete;
  RequestPool& operator=(const RequestPool&) = delete;
  // With jobs unfinished, it abandons the store.
  ~RequestPool();

  void add(Job job);
  void finish() { await_at_most(0); }

 private:
  void await_at_most(std::size_t jobs);
  void work(const std::stop_token& stop);

  Store& m_store;
  std::size_t m_most_threads;
  std::function<void()> m_on_idle;
  std::size_t m_unfinished = 0;

  std::mutex m_mutex;  // Guards the two queues.
  std::condition_variable_any m_has_job;
  std::condition_variable m_has_callback;
  std::deque<Job> m_jobs;
  std::deque<Callback> m_callbacks;
  HelperThreads m_helpers;
  std::vector<std::jthread> m_threads;
};

}  // namespace digestry::remote
