#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "digestry/remote/store.hpp"

namespace digestry::remote {

// Threads that wait for a store side by side. A job gives its sequel, which runs on the owner's thread inside
// add() or finish(). So does what a job throws.
class RequestPool {
 public:
  using Sequel = std::function<void()>;
  using Job = std::function<Sequel()>;

  // `on_lull` is called on the owner's thread whenever that has waited for a second.
  RequestPool(
      Store& store, const Settings& settings, std::function<void()> on_lull = [] {});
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
  std::function<void()> m_on_lull;
  std::size_t m_unfinished = 0;

  std::mutex m_mutex;  // Guards the two queues.
  std::condition_variable_any m_has_job;
  std::condition_variable m_has_sequel;
  std::deque<Job> m_jobs;
  std::deque<Sequel> m_sequels;
  std::vector<std::jthread> m_threads;
};

}  // namespace digestry::remote
