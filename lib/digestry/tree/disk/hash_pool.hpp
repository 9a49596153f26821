#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <thread>

#include "digestry/base/helper_threads.hpp"
#include "digestry/base/process.hpp"
#include "digestry/tree/disk/batch_reader.hpp"

namespace digestry::inline tree {

// Hashes files on every core while the calling thread goes on walking.
//
// One thread calls add() and finish(), and each job's on_done runs on that thread, inside those calls
// and in no particular order. add() blocks when enough is queued, which bounds both memory and open
// directories. No thread is started until there is more than one batch of work.
//
// If the file system makes its readers wait, more of them are started than there are cores.
class HashPool {
 public:
  HashPool(Algorithms wanted, Progress& progress, unsigned cores = usable_cores())
      : m_algorithms(std::move(wanted)), m_progress(progress), m_cores(cores) {}

  void add(FileJob job);
  void finish();

 private:
  using Batch = std::vector<FileJob>;

  void fill(FileJob job);
  Batch take_filling();
  void deliver(Batch& batch);
  void read_here();
  void submit();
  void start_workers();
  void deliver_until_at_most(std::size_t unfinished_batches);
  void read_or_hand_back(BatchReader& reader, std::span<FileJob> batch);
  void work(const std::stop_token& stop);
  unsigned cores_for_one_file() const;

  Algorithms m_algorithms;
  Progress& m_progress;
  const unsigned m_cores;
  std::atomic<bool> m_is_kept_waiting = false;
  Batch m_filling;
  Batch m_handed_back;  // Large files, whose sizes are known now, and the rest of slow batches.
  std::uint64_t m_filling_bytes = 0;
  std::size_t m_filling_directories = 0;
  std::size_t m_unfinished = 0;

  mutable std::mutex m_mutex;  // Guards the four members after the condition variables.
  std::condition_variable_any m_work_arrived;
  std::condition_variable m_work_done;
  std::deque<Batch> m_waiting;
  std::size_t m_running = 0;
  std::deque<Batch> m_done;
  std::exception_ptr m_failure;

  HelperThreads m_helpers;
  std::vector<std::jthread> m_workers;  // Last, so that they stop before the rest is destroyed.
};

}  // namespace digestry::inline tree
