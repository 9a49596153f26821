#include "digestry/remote/request_pool.hpp"

namespace digestry::remote {

RequestPool::RequestPool(Store& store, const Settings& settings, std::function<void()> on_idle)
    : m_store(store),
      m_most_threads(settings.connections.value_or(Settings::usual_connections)),
      m_on_idle(std::move(on_idle)) {}

RequestPool::~RequestPool() {
  if (m_unfinished > 0) {
    m_store.abandon();
  }
}

// Enough jobs wait to keep the threads busy while the owner fetches the next page of a listing.
void RequestPool::add(Job job) {
  constexpr std::size_t most_waiting = 1000;
  if (m_unfinished >= m_threads.size() && m_threads.size() < m_most_threads && m_helpers.try_add()) {
    m_threads.emplace_back([this](const std::stop_token& stop) { work(stop); });
  }
  if (m_threads.empty()) {
    job()();
    return;
  }
  ++m_unfinished;
  {
    const std::scoped_lock lock(m_mutex);
    m_jobs.push_back(std::move(job));
  }
  m_has_job.notify_one();
  await_at_most(most_waiting);
}

void RequestPool::await_at_most(std::size_t jobs) {
  do {
    std::unique_lock lock(m_mutex);
    const bool is_idle = m_unfinished > jobs && !m_has_callback.wait_for(lock, std::chrono::seconds{1}, [&] {
      return !m_callbacks.empty();
    });
    const std::deque<Callback> callbacks = std::exchange(m_callbacks, {});
    lock.unlock();
    for (const Callback& callback : callbacks) {
      callback();
      --m_unfinished;
    }
    if (is_idle) {
      m_on_idle();
    }
  } while (m_unfinished > jobs);
}

void RequestPool::work(const std::stop_token& stop) {
  std::unique_lock lock(m_mutex);
  while (m_has_job.wait(lock, stop, [&] { return !m_jobs.empty(); }) && !stop.stop_requested()) {
    const Job job = std::move(m_jobs.front());
    m_jobs.pop_front();
    lock.unlock();
    Callback callback;
    try {
      callback = job();
    } catch (...) {
      callback = [failure = std::current_exception()] { std::rethrow_exception(failure); };
    }
    lock.lock();
    m_callbacks.push_back(std::move(callback));
    m_has_callback.notify_one();
  }
}

}  // namespace digestry::remote
