#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <future>
#include <mutex>

#include "digestry/base/helper_threads.hpp"
#include "digestry/base/process.hpp"
#include "digestry/tree/git/repository.hpp"

namespace digestry::inline tree {

// Cuts the numbers below `count` into runs of `run_length`, and calls `work(repository, begin, end)` for
// each, on every core and each time with a handle that no other thread is using. `take` gets the results
// on the calling thread and in order. Only a few runs are ahead of it, which bounds the memory.
template <typename Work, typename Take>
void for_each_run(Repository& repository, std::size_t count, std::size_t run_length, Work work,
                  const Take& take) {
  if (count <= run_length) {
    take(work(repository, 0, count));
    return;
  }
  const HelperThreads threads(usable_cores() + 1);
  const std::size_t lanes = std::max<std::size_t>(threads.size(), 1);
  const std::launch launch = threads.size() > 0 ? std::launch::async : std::launch::deferred;
  std::deque<Repository> handles;
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    handles.emplace_back(repository.directory());
  }
  std::deque<std::future<std::invoke_result_t<Work, Repository&, std::size_t, std::size_t>>> running;
  for (std::size_t begin = 0; begin < count || !running.empty();) {
    if (begin < count && running.size() < lanes) {
      running.push_back(std::async(launch, work, std::ref(handles[begin / run_length % lanes]), begin,
                                   std::min(begin + run_length, count)));
      begin += run_length;
    } else {
      take(running.front().get());
      running.pop_front();
    }
  }
}

// The same for work without results. No core waits for another, however unequal the runs are.
template <typename Work>
void for_each_run_in_any_order(Repository& repository, std::size_t count, std::size_t run_length, Work work) {
  std::atomic<std::size_t> next = 0;
  const auto take_runs = [&](Repository& handle) {
    try {
      for (std::size_t begin = 0; (begin = next.fetch_add(run_length)) < count;) {
        work(handle, begin, std::min(begin + run_length, count));
      }
    } catch (...) {
      next = count;
      throw;
    }
  };
  const HelperThreads threads(std::min<std::size_t>(usable_cores() - 1, count / (2 * run_length)));
  std::vector<std::future<void>> helpers;
  while (helpers.size() < threads.size()) {
    helpers.push_back(std::async(std::launch::async, [&] {
      Repository handle(repository.directory());
      take_runs(handle);
    }));
  }
  take_runs(repository);
  std::ranges::for_each(helpers, &std::future<void>::get);
}

}  // namespace digestry::inline tree
