#include "daemon/watch/large_reads.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "digestry/base/limits.hpp"

namespace digestry::daemon {
namespace {

// Longer than the time between the scans of a busy root, so that a file which never rests is never read.
constexpr Duration rest_before_next_read = std::chrono::milliseconds{500};

Lane lane_for_size(std::uint64_t size) {
  constexpr std::uint64_t gib = 1024 * limits::mib;
  if (size < gib / 2) {
    return Lane::large_file;
  }
  return size < 16 * gib ? Lane::larger_file : Lane::largest_file;
}

// Smaller files go first, but not for ever.
Duration patience_for_size(std::uint64_t size) {
  constexpr std::uint64_t most_seconds = 24 * 3600;
  return std::chrono::seconds(std::min<std::uint64_t>(size / limits::mib, most_seconds));
}

}  // namespace

// One attempt at one state of a file.
class LargeReads::Read {
 public:
  enum class Use { none, planned, asked_for, recorded };  // By the scan that is running.

  Read(LargeReads& owner, Request wanted, Deadline first_wanted)
      : request(std::move(wanted)),
        since(first_wanted),
        m_owner(owner),
        m_task(owner.m_scheduler, lane_for_size(request.stamp.size),
               [this](Progress& progress) { return run(progress); }) {}

  void start_in(Duration delay) { m_task.run_at(deadline_in(delay), patience_for_size(request.stamp.size)); }
  void cancel() { m_task.cancel(); }
  bool has_begun() const { return m_has_begun; }
  const FileOutcome* outcome() const { return m_has_ended ? &*m_outcome : nullptr; }

  const Request request;
  const Deadline since;
  bool is_written = request.is_written;
  std::optional<Timestamp> news_since = request.is_news ? std::optional(now()) : std::nullopt;
  bool has_changed = false;
  std::optional<Deadline> wanted_again_since;
  Use use = Use::asked_for;

 private:
  bool run(Progress& progress) {
    if (m_has_begun.exchange(true)) {
      return true;
    }
    try {
      m_outcome = request.work(progress, [this] { return m_owner.m_scheduler.cores_for_a_file(); });
    } catch (const Error& error) {
      m_outcome = error;
    } catch (const std::exception& error) {
      m_outcome = Error(Failure::unavailable, "{}", error.what());
    }
    m_has_ended = true;
    m_owner.m_on_read();
    return true;
  }

  LargeReads& m_owner;
  std::atomic<bool> m_has_begun = false;
  std::atomic<bool> m_has_ended = false;
  std::optional<FileOutcome> m_outcome;
  Scheduler::Task m_task;  // Last, so that it ends before the rest is destroyed.
};

LargeReads::LargeReads(Scheduler& scheduler, std::function<void()> on_read)
    : m_scheduler(scheduler), m_on_read(std::move(on_read)) {}

LargeReads::~LargeReads() {
  for (const auto& [path, read] : m_reads) {
    read->cancel();
  }
}

// The read goes on, so that the questions that wait for it get their answer however often this happens.
void LargeReads::note_demands(const scan::ScanPlan& plan) {
  for (const auto& [path, read] : m_reads) {
    if (plan.wants_read(path)) {
      if (plan.is_written(path)) {
        const std::scoped_lock lock(m_mutex);
        read->is_written = true;
        read->news_since = read->news_since.value_or(now());
      }
      if (read->has_begun() && !read->wanted_again_since) {
        read->wanted_again_since = deadline_in({});
      }
    }
  }
}

void LargeReads::begin_scan(scan::ScanPlan& plan, bool is_urgent) {
  m_is_urgent = is_urgent;
  for (const auto& [path, read] : m_reads) {
    read->use = Read::Use::none;
    // A plan that overflows would have every file of the root read.
    const bool fits = plan.size() < scan::ScanPlan::most_names / 2;
    if (fits && (read->outcome() != nullptr || plan.at(path).scrutiny != scan::Scrutiny::none)) {
      read->use = Read::Use::planned;
      if (read->is_written) {
        plan.add_written(path);
      } else {
        plan.add(path, scan::Scrutiny::bytes);
      }
    }
    if (is_urgent && read->has_changed && !read->has_begun()) {
      read->start_in({});
    }
  }
}

LargeReads::Status LargeReads::read(Request request) {
  const auto known = m_reads.find(request.path);
  if (known != m_reads.end() && known->second->request.stamp == request.stamp) {
    Read& same = *known->second;
    const FileOutcome* const outcome = same.outcome();
    same.use = outcome != nullptr ? Read::Use::recorded : Read::Use::asked_for;
    return {outcome != nullptr ? std::optional(*outcome) : std::nullopt, same.has_changed};
  }
  auto next = std::make_unique<Read>(*this, std::move(request), deadline_in({}));
  const bool is_again = known != m_reads.end();
  const bool has_changed = next->has_changed = is_again && !next->request.follows_checkout;
  next->start_in(has_changed && !m_is_urgent ? rest_before_next_read : Duration());
  const std::scoped_lock lock(m_mutex);  // Released before the read that `next` takes over is waited for.
  if (is_again) {
    note_if_missed(*known->second);
    next->news_since = known->second->news_since.value_or(now());
  }
  std::swap(m_reads[next->request.path], next);
  return {std::nullopt, has_changed};
}

std::vector<RelativePath> LargeReads::end_scan() {
  std::vector<RelativePath> lost;
  std::vector<std::unique_ptr<Read>> ended;  // They are waited for without the lock.
  const std::scoped_lock lock(m_mutex);
  for (auto& [path, read] : m_reads) {
    if (read->use == Read::Use::planned) {
      note_if_missed(*read);
      if (read->news_since && !read->request.settles_at) {
        lost.push_back(path);
      }
      read->cancel();
      ended.push_back(std::move(read));
    } else if (read->use == Read::Use::recorded) {
      const Read& done = *ended.emplace_back(std::move(read));
      if (done.wanted_again_since) {
        read = std::make_unique<Read>(*this, done.request, *done.wanted_again_since);
        read->is_written = done.is_written;
        read->news_since = done.is_written ? done.news_since : std::nullopt;
        read->start_in({});
      }
    }
  }
  std::erase_if(m_reads, [](const auto& entry) { return entry.second == nullptr; });
  return lost;
}

void LargeReads::note_if_missed(const Read& read) {
  if (read.request.settles_at && *read.request.settles_at <= now()) {
    m_missed_at = now();
  }
}

bool LargeReads::has_results() const {
  return std::ranges::any_of(m_reads, [](const auto& entry) { return entry.second->outcome() != nullptr; });
}

std::vector<UnreadFile> LargeReads::unread() const {
  const std::scoped_lock lock(m_mutex);
  std::vector<UnreadFile> files;
  files.reserve(m_reads.size());
  for (const auto& [path, read] : m_reads) {
    files.push_back({path, read->since, read->news_since});
  }
  return files;
}

std::optional<Timestamp> LargeReads::missed_at() const {
  const std::scoped_lock lock(m_mutex);
  return m_missed_at;
}

}  // namespace digestry::daemon
