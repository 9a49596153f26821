#include <algorithm>
#include <condition_variable>
#include <future>
#include <set>

#include "digestry/base/helper_threads.hpp"
#include "digestry/base/process.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/scan/node_examiner.hpp"
#include "digestry/scan/scanner.hpp"
#include "digestry/scan/stamp_taker.hpp"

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
    const HelperThreads threads(
        std::min<std::uint64_t>(usable_cores() - 1, m_root.amount.files / files_worth_a_thread));
    std::vector<std::future<void>> helpers;
    while (helpers.size() < threads.size()) {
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
  using Names = std::set<std::string, std::less<>>;

  struct Task {
    SharedFolder parent;  // Null for the top.
    index::StoredDirectory stored;
  };

  struct Findings {
    std::vector<Task> subdirectories;
    std::vector<RelativePath> suspects;
    Amount passed;

    // Beyond what a plan can hold, the whole directory stands for them.
    void suspect(const RelativePath& directory, std::string_view name) {
      if (suspects.size() <= ScanPlan::most_names) {
        suspects.push_back(directory / name);
      } else {
        suspects.back() = directory;
      }
    }
  };

  // Counts the names of a directory's files. The sum of their hashes reveals a renaming that changes only the
  // case, on a file system that ignores case.
  struct Census {
    std::uint64_t names = 0;
    std::size_t sum = 0;

    void count(std::string_view name, const Names& subdirectories) {
      if (!subdirectories.contains(name)) {
        ++names;
        sum += std::hash<std::string_view>()(name);
      }
    }
    bool operator==(const Census&) const = default;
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
    // One that holds nothing may be left out by now, and must then be neither listed nor watched.
    if (!index::has_own_files(view, task.stored.id) &&
        !index::has_entries(view, m_root.id, path, index::Side::current)) {
      return {.suspects = {path}};
    }
    try {
      const SharedFolder directory =
          task.parent ? task.parent->open(std::string(path.name())) : m_scan.storage.open(m_root.path);
      if (task.stored.mount_inode && !directory->stamp().is_mount_point) {
        return {.suspects = {path}};
      }
      m_scan.listener.entering(path, *directory);
      return compare(view, directory, task.stored);
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      return {.suspects = {path}};
    }
  }

  // Sorting and pairing the names would cost as much as their stamps do. But the listing comes first, so a
  // file whose stamp has not changed was in it. If there are as many of those as there are names, then
  // nothing else was.
  Findings compare(const index::View& view, const SharedFolder& directory,
                   const index::StoredDirectory& stored) const {
    Findings findings;
    Names subdirectories;
    for (index::StoredDirectory& subdirectory : index::load_subdirectories(view, stored.id)) {
      subdirectories.emplace(subdirectory.path.name());
      findings.subdirectories.push_back({directory, std::move(subdirectory)});
    }
    if (NodeExaminer::applies_to(m_root)) {
      compare_nodes(view, *directory, stored.path, subdirectories, findings);
    }
    Census listed;
    directory->for_each_name([&](std::string_view name) { listed.count(name, subdirectories); });
    Census unchanged;
    StampTaker stamps(*directory);
    index::for_each_known_file(view, stored.id, [&](const index::KnownFile& file) {
      if (const auto stamp = file.is_arrival(false) ? std::nullopt : stamps.stamp_of(file.name);
          stamp && stamp->is_packed_as(file.stamp)) {
        unchanged.count(file.name, subdirectories);
        findings.passed.files += stamp->mode.is_file() ? 1 : 0;
        findings.passed.bytes += stamp->mode.is_file() ? stamp->size : 0;
      } else {
        findings.suspect(stored.path, file.name);
      }
    });
    if (listed != unchanged) {
      add_names_on_one_side(view, *directory, stored, subdirectories, findings);
    }
    return findings;
  }

  // A special file that is as it was joins the `others`, which the census leaves out.
  void compare_nodes(const index::View& view, const Folder& directory, const RelativePath& path,
                     Names& others, Findings& findings) const {
    Names without_node = others;
    for (const index::KnownNode& node : index::load_nodes_in(view, m_root.id, path)) {
      const std::string name(node.path.name());
      without_node.erase(name);
      const auto stamp = directory.stamp_of(name);
      if (!stamp || !node.is_as(stamp->mode, metadata_of(m_root, directory, name, *stamp))) {
        findings.suspect(path, name);
      } else if (!node.mode.is_directory()) {
        others.insert(name);
      }
    }
    for (const std::string& name : without_node) {
      findings.suspect(path, name);
    }
  }

  static void add_names_on_one_side(const index::View& view, const Folder& directory,
                                    const index::StoredDirectory& stored, const Names& subdirectories,
                                    Findings& findings) {
    const std::vector<std::string> names = directory.names();
    auto listed = names.begin();
    const auto add_new_until = [&](auto end) {
      for (; listed != end; ++listed) {
        if (!subdirectories.contains(*listed)) {
          findings.suspect(stored.path, *listed);
        }
      }
    };
    index::for_each_known_file(view, stored.id, [&](const index::KnownFile& file) {
      add_new_until(
          std::find_if(listed, names.end(), [&](const std::string& name) { return name >= file.name; }));
      if (listed != names.end() && *listed == file.name) {
        ++listed;
      } else {
        findings.suspect(stored.path, file.name);
      }
    });
    add_new_until(names.end());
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
