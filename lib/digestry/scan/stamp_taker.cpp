#include "digestry/scan/stamp_taker.hpp"

#include <algorithm>
#include <atomic>
#include <future>

#include "digestry/base/helper_threads.hpp"

namespace digestry::scan {

std::optional<FileStamp> StampTaker::stamp_of(const std::string& name) {
  const auto taken = m_names.first(m_stamps.size());
  if (const auto found = std::ranges::lower_bound(taken, name); found != taken.end() && *found == name) {
    if (const auto& early = m_stamps[found - taken.begin()]; early && early->mode.is_file()) {
      return early;
    }
  }
  if (m_is_decided) {
    return m_directory.stamp_of(name);
  }
  const Deadline due = deadline_in(std::chrono::microseconds{300});
  const std::optional<FileStamp> stamp = m_directory.stamp_of(name);
  const bool was_slow = has_passed(due);
  m_pace.note(was_slow);
  m_is_decided = !was_slow || m_pace.is_slow();
  if (m_pace.is_slow()) {
    take_all();
  }
  return stamp;
}

std::optional<std::string> StampTaker::subdirectory_after(const std::string& name) const {
  const auto next = std::ranges::upper_bound(m_subdirectories, name);
  return next == m_subdirectories.end() ? std::nullopt : std::optional(*next);
}

// Whatever fails here is asked again when its turn comes, and is reported then.
void StampTaker::take_all() {
  m_stamps.resize(m_names.size());
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t i = next++; i < m_names.size(); i = next++) {
      m_stamps[i] = if_input_allows([&] { return m_directory.stamp_of(m_names[i]); }).value_or(std::nullopt);
    }
  };
  const HelperThreads threads(std::min(HelperThreads::worth_waiting, m_names.size() / 2));
  std::vector<std::future<void>> helpers;
  while (helpers.size() < threads.size()) {
    helpers.push_back(std::async(work));  // Without a policy, it is put off if no thread can be started.
  }
  work();
  std::ranges::for_each(helpers, &std::future<void>::get);
  for (std::size_t i = 0; i < m_names.size(); ++i) {
    if (const auto& stamp = m_stamps[i]; stamp && stamp->mode.is_directory() && !stamp->is_mount_point) {
      m_subdirectories.push_back(m_names[i]);
    }
  }
}

}  // namespace digestry::scan
