#include "digestry/tree/disk/hash_pool.hpp"

#include <sys/resource.h>

#include <algorithm>

namespace digestry::inline tree {
namespace {

constexpr std::size_t batch_files = 256;
constexpr std::size_t batch_directories = 24;
constexpr std::uint64_t batch_bytes = 8 * limits::mib;

// Enough to keep the workers busy while the caller commits to the index.
constexpr std::size_t spare_batches = 24;
// The first files of a batch tell whether the file system makes its readers wait.
constexpr std::size_t telling_files = 16;

// How often this thread has blocked. Losing the processor to other work does not count.
std::size_t waits_so_far() {
  rusage usage{};
  ::getrusage(RUSAGE_THREAD, &usage);
  return static_cast<std::size_t>(usage.ru_nvcsw);
}

}  // namespace

void HashPool::add(FileJob job) {
  for (fill(std::move(job)); !m_handed_back.empty();) {
    std::ranges::for_each(std::exchange(m_handed_back, {}), [&](FileJob& large) { fill(std::move(large)); });
  }
}

void HashPool::finish() {
  do {
    std::ranges::for_each(std::exchange(m_handed_back, {}), [&](FileJob& large) { fill(std::move(large)); });
    if (m_workers.empty() && !m_filling.empty()) {
      read_here();
    } else if (!m_filling.empty()) {
      submit();
    }
    deliver_until_at_most(m_unfinished - std::min<std::size_t>(m_unfinished, 1));
  } while (m_unfinished > 0 || !m_handed_back.empty());
}

void HashPool::fill(FileJob job) {
  m_filling_bytes += job.stamp ? job.stamp->size : 0;
  m_filling_directories += m_filling.empty() || m_filling.back().directory != job.directory ? 1 : 0;
  m_filling.push_back(std::move(job));
  if (m_filling.size() >= (m_is_kept_waiting ? telling_files : batch_files) ||
      m_filling_bytes >= batch_bytes || m_filling_directories >= batch_directories) {
    submit();
    deliver_until_at_most(std::min<std::size_t>(m_workers.size(), m_cores) + spare_batches);
  }
}

HashPool::Batch HashPool::take_filling() {
  m_filling_bytes = 0;
  m_filling_directories = 0;
  Batch next;
  next.reserve(m_filling.size());
  return std::exchange(m_filling, std::move(next));
}

void HashPool::deliver(Batch& batch) {
  for (FileJob& job : batch) {
    if (job.outcome) {
      job.on_done(std::move(*job.outcome));
    } else {
      m_handed_back.push_back(std::move(job));
    }
  }
}

void HashPool::read_here() {
  Batch batch = take_filling();
  BatchReader(m_algorithms, m_progress, usable_cores).read(batch);
  deliver(batch);
}

void HashPool::start_workers() {
  const std::size_t useful =
      std::max<std::size_t>(m_cores, m_is_kept_waiting ? HelperThreads::worth_waiting : 0);
  while (m_workers.size() < std::min(useful, m_unfinished + (m_filling.empty() ? 0 : 1)) &&
         m_helpers.try_add()) {
    try {
      m_workers.emplace_back([this](const std::stop_token& stop) { work(stop); });
    } catch (const std::system_error&) {
      if (m_workers.size() < m_cores) {
        throw;
      }
      return;  // The further ones only save time.
    }
  }
}

void HashPool::submit() {
  start_workers();
  if (m_workers.empty()) {
    read_here();
    return;
  }
  {
    const std::scoped_lock lock(m_mutex);
    m_waiting.push_back(take_filling());
  }
  ++m_unfinished;
  m_work_arrived.notify_one();
}

void HashPool::deliver_until_at_most(std::size_t unfinished_batches) {
  do {
    std::deque<Batch> done;
    {
      std::unique_lock lock(m_mutex);
      m_work_done.wait(lock,
                       [&] { return m_unfinished <= unfinished_batches || !m_done.empty() || m_failure; });
      if (m_failure) {
        std::rethrow_exception(m_failure);
      }
      done.swap(m_done);
    }
    m_unfinished -= done.size();
    start_workers();
    std::ranges::for_each(done, [this](Batch& batch) { deliver(batch); });
  } while (m_unfinished > unfinished_batches);
}

// If it had to wait, the rest of the batch is shared out again. A batch of large files is too short to tell,
// and so is left to the kernel's read-ahead: a disk would have to seek between them.
void HashPool::read_or_hand_back(BatchReader& reader, std::span<FileJob> batch) {
  const std::size_t first = std::min(batch.size(), telling_files);
  const std::size_t waits = waits_so_far();
  reader.read(batch.first(first));
  if (first == telling_files && waits_so_far() - waits >= telling_files) {
    m_is_kept_waiting = true;
  } else {
    reader.read(batch.subspan(first));
  }
}

void HashPool::work(const std::stop_token& stop) {
  try {
    BatchReader reader(m_algorithms, m_progress, [this] { return cores_for_one_file(); });
    std::unique_lock lock(m_mutex);
    while (m_work_arrived.wait(lock, stop, [&] { return !m_waiting.empty(); }) && !stop.stop_requested()) {
      Batch batch = std::move(m_waiting.front());
      m_waiting.pop_front();
      ++m_running;
      lock.unlock();
      read_or_hand_back(reader, batch);
      lock.lock();
      --m_running;
      m_done.push_back(std::move(batch));
      m_work_done.notify_one();
    }
  } catch (...) {
    const std::scoped_lock lock(m_mutex);
    m_failure = std::current_exception();
    m_work_done.notify_one();
  }
}

// Spreading a file costs more work in all, and so pays only while cores are idle.
unsigned HashPool::cores_for_one_file() const {
  const std::scoped_lock lock(m_mutex);
  return m_cores / static_cast<unsigned>(std::max<std::size_t>(1, m_running + m_waiting.size()));
}

}  // namespace digestry::inline tree
