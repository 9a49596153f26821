#include <algorithm>
#include <condition_variable>
#include <future>

#include "digestry/base/process.hpp"
#include "digestry/index/entries.hpp"
#include "digestry/scan/scanner.hpp"

namespace digestry::scan {
namespace {

constexpr std::uint64_t files_worth_a_thread = 2000;

class Triage {
 public:
  Triage(const ScanContext& scan, const index::Root& root, const ScanPlan& sweep)
      : m_scan(scan), m_root(root) {
    m_plan.add_places_of(sweep);
  }

  std::optional<ScanPlan> run(index::StoredDirectory top) {
    m_waiting.push_back({nullptr, std::move(top)});
    std::vector<std::future<void>> helpers;
    while (helpers.size() <
           std::min<std::uint64_t>(usable_cores() - 1, m_root.amount.files / files_worth_a_thread)) {
      helpers.push_back(std::async(std::launch::async, [this] { work(); }));
    }
    work();
    std::ranges::for_each(helpers, &std::future<void>::get);
    if (m_plan.is_sweep()) {
      m_scan.progress.take_back(m_passed);
      return std::nullopt;
    }
    return std::move(m_plan);
  }

 private:
  struct Task {
    store::SharedFolder parent;  // Null for the top.
    index::StoredDirectory stored;
  };

  struct Findings {
    std::vector<Task> subdirectories;
    std::vector<RelativePath> suspects;
    Amount passed;
  };

  // The newest task first, so that few directories are open at a time.
  void work() {
    std::unique_lock lock(m_mutex);
    try {
      const index::Snapshot view(m_scan.index);
      while (true) {
        m_changed.wait(lock, [&] { return !m_waiting.empty() || m_running == 0 || m_plan.is_sweep(); });
        if (m_waiting.empty() || m_plan.is_sweep()) {
          return;
        }
        const Task task = std::move(m_waiting.back());
        m_waiting.pop_back();
        ++m_running;
        lock.unlock();
        Findings findings = look_into(view, task);
        m_scan.progress.advance(findings.passed);
        lock.lock();
        --m_running;
        take(std::move(findings));
      }
    } catch (...) {
      if (!lock.owns_lock()) {
        lock.lock();
      }
      m_plan.add({});
      m_changed.notify_all();
      throw;
    }
  }

  void take(Findings findings) {
    std::ranges::move(findings.subdirectories, std::back_inserter(m_waiting));
    std::ranges::for_each(findings.suspects, [&](const RelativePath& path) { m_plan.add(path); });
    m_passed = {m_passed.files + findings.passed.files, m_passed.bytes + findings.passed.bytes};
    m_changed.notify_all();
  }

  Findings look_into(const index::View& view, const Task& task) {
    const RelativePath& path = task.stored.path;
    const std::vector<index::KnownFile> files = index::load_known_files(view, task.stored.id);
    std::vector<index::StoredDirectory> subdirectories = index::load_subdirectories(view, task.stored.id);
    // One that holds nothing may be left out by now, and must then be neither listed nor watched.
    if (files.empty() && !index::has_entries(view, m_root.id, path, index::Side::current)) {
      return {.suspects = {path}};
    }
    try {
      const store::SharedFolder directory =
          task.parent ? task.parent->open(std::string(path.name())) : m_scan.store.open(m_root.path);
      if (task.stored.mount_inode && !directory->stamp().is_mount_point) {
        return {.suspects = {path}};
      }
      m_scan.listener.entering(path, *directory);
      return compare(directory, path, files, std::move(subdirectories));
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      return {.suspects = {path}};
    }
  }

  Findings compare(const store::SharedFolder& directory, const RelativePath& path,
                   const std::vector<index::KnownFile>& files,
                   std::vector<index::StoredDirectory> subdirectories) const {
    Findings findings;
    const std::vector<std::string> names = directory->names();
    std::vector<bool> is_stored(names.size());
    const auto tick_off = [&](std::string_view name) {
      const auto listed = std::ranges::lower_bound(names, name);
      const bool is_listed = listed != names.end() && *listed == name;
      if (is_listed) {
        is_stored[listed - names.begin()] = true;
      }
      return is_listed;
    };

    for (const index::KnownFile& file : files) {
      const bool may_pass = tick_off(file.name) && !file.is_arriving;
      if (const auto stamp = may_pass ? directory->stamp_of(file.name) : std::nullopt;
          stamp && stamp->packed() == file.stamp) {
        findings.passed.files += stamp->mode.is_file() ? 1 : 0;
        findings.passed.bytes += stamp->mode.is_file() ? stamp->size : 0;
      } else {
        findings.suspects.push_back(path / file.name);
      }
    }
    for (index::StoredDirectory& subdirectory : subdirectories) {
      tick_off(subdirectory.path.name());
      findings.subdirectories.push_back({directory, std::move(subdirectory)});
    }
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (!is_stored[i]) {
        findings.suspects.push_back(path / names[i]);
      }
    }
    return findings;
  }

  const ScanContext& m_scan;
  const index::Root& m_root;

  std::mutex m_mutex;  // Guards the members after the condition variable.
  std::condition_variable m_changed;
  std::vector<Task> m_waiting;
  std::size_t m_running = 0;
  ScanPlan m_plan;  // Turns into a sweep when it grows too large, or the top is in doubt.
  Amount m_passed;
};

}  // namespace

std::optional<ScanPlan> triage(const ScanContext& scan, const index::Root& root, const ScanPlan& sweep) {
  auto top = index::find_directory(index::Snapshot(scan.index), root.id, {});
  return top ? Triage(scan, root, sweep).run(std::move(*top)) : std::nullopt;
}

}  // namespace digestry::scan
