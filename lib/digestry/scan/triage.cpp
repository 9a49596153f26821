#include <algorithm>
#include <condition_variable>
#include <future>
#include <set>

#include "digestry/base/helper_threads.hpp"
#include "digestry/base/process.hpp"
#include "digestry/index/files/directory_stamps.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/scan/node_examiner.hpp"
#include "digestry/scan/scanner.hpp"
#include "digestry/scan/stamp_taker.hpp"

namespace digestry::scan {
namespace {

constexpr std::uint64_t files_worth_a_thread = 2000;
constexpr std::size_t helpers_for_a_slow_disk = 7;

class Triage {
 public:
  Triage(const ScanContext& scan, const index::Root& root, const ScanPlan& sweep)
      : m_scan(scan), m_root(root) {
    m_plan.add_places_of(sweep);
  }

  std::optional<ScanPlan> run(index::StoredDirectory top) {
    m_waiting.push_back({nullptr, std::move(top)});
    {
      const std::scoped_lock lock(m_mutex);
      add_helpers(std::min<std::uint64_t>(usable_cores() - 1, m_root.amount.files / files_worth_a_thread));
    }
    work();
    std::ranges::for_each(m_helpers, &std::future<void>::get);
    index::store_stamp_digests(m_scan.index, m_undigested);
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
    // Set if nothing in it has changed, but that took its rows to tell.
    std::optional<index::DirectoryId> undigested;

    // Beyond what a plan can hold, the whole directory stands for them.
    void suspect(const RelativePath& directory, std::string_view name) {
      if (suspects.size() <= ScanPlan::most_names) {
        suspects.push_back(directory / name);
      } else {
        suspects.back() = directory;
      }
    }
  };

  struct ListedFile {
    std::string_view name;
    std::optional<FileStamp> stamp;

    Amount amount() const { return stamp && stamp->mode.is_file() ? Amount{1, stamp->size} : Amount{}; }
  };

  // None is added once the work is done or given up, so whoever has seen that may wait for them.
  void add_helpers(std::size_t wanted) {
    while (m_helpers.size() < wanted && !m_waiting.empty() && !m_plan.is_sweep() && m_threads.try_add()) {
      m_helpers.push_back(std::async([this] { work(); }));
    }
  }

  // The newest task first, so that few directories are open at a time.
  void work() {
    std::unique_lock lock(m_mutex);
    try {
      const index::Snapshot view(m_scan.index);
      Pace pace;
      while (true) {
        m_changed.wait(lock, [&] { return !m_waiting.empty() || m_running == 0 || m_plan.is_sweep(); });
        if (m_waiting.empty() || m_plan.is_sweep()) {
          return;
        }
        const Task task = std::move(m_waiting.back());
        m_waiting.pop_back();
        ++m_running;
        lock.unlock();
        Findings findings = look_into(view, task, pace);
        m_scan.progress.advance(findings.passed);
        lock.lock();
        --m_running;
        take(std::move(findings));
        add_helpers(pace.is_slow() ? helpers_for_a_slow_disk : 0);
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
    m_passed += findings.passed;
    if (findings.undigested) {
      m_undigested.push_back(*findings.undigested);
    }
    m_changed.notify_all();
  }

  Findings look_into(const index::View& view, const Task& task, Pace& pace) {
    const RelativePath& path = task.stored.path;
    const auto digest = index::load_stamp_digest(view, task.stored.id);
    // One that holds nothing may be left out by now, and must then be neither listed nor watched.
    if (!digest && !index::has_own_files(view, task.stored.id) &&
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
      return compare(view, directory, task.stored, digest, pace);
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      return {.suspects = {path}};
    }
  }

  Findings compare(const index::View& view, const SharedFolder& directory,
                   const index::StoredDirectory& stored, const std::optional<std::string>& digest,
                   Pace& pace) const {
    Findings findings;
    Names subdirectories;
    for (index::StoredDirectory& subdirectory : index::load_subdirectories(view, stored.id)) {
      subdirectories.emplace(subdirectory.path.name());
      findings.subdirectories.push_back({directory, std::move(subdirectory)});
    }
    if (NodeExaminer::applies_to(m_root)) {
      compare_nodes(view, *directory, stored.path, subdirectories, findings);
    }
    std::vector<std::string> names = directory->names();
    std::erase_if(names, [&](const std::string& name) { return subdirectories.contains(name); });
    StampTaker stamps(*directory, names, pace);
    const std::vector<ListedFile> files = each_converted(names, [&](const std::string& name) {
      return ListedFile{name, stamps.stamp_of(name)};
    });
    if (digest && digest == digest_of(files)) {
      std::ranges::for_each(files, [&](const ListedFile& file) { findings.passed += file.amount(); });
    } else {
      compare_rows(view, stored, files, findings);
    }
    return findings;
  }

  static std::string digest_of(const std::vector<ListedFile>& files) {
    index::StampDigest digest;
    std::string packed;
    for (const ListedFile& file : files) {
      if (file.stamp) {
        file.stamp->pack_into(packed);
        digest.add(file.name, packed);
      }
    }
    return digest.finish();
  }

  static void compare_rows(const index::View& view, const index::StoredDirectory& stored,
                           const std::vector<ListedFile>& files, Findings& findings) {
    const std::size_t earlier_suspects = findings.suspects.size();
    auto listed = files.begin();
    index::for_each_known_file(view, stored.id, [&](const index::KnownFile& known) {
      for (; listed != files.end() && listed->name < known.name; ++listed) {
        findings.suspect(stored.path, listed->name);
      }
      const ListedFile* const same =
          listed != files.end() && listed->name == known.name ? &*listed++ : nullptr;
      if (same != nullptr && same->stamp && known.passes_by_stamp() && same->stamp->packed() == known.stamp) {
        findings.passed += same->amount();
      } else {
        findings.suspect(stored.path, known.name);
      }
    });
    std::for_each(listed, files.end(),
                  [&](const ListedFile& file) { findings.suspect(stored.path, file.name); });
    if (!files.empty() && findings.suspects.size() == earlier_suspects) {
      findings.undigested = stored.id;
    }
  }

  // A special file that is as it was joins the `others`, which are not listed as files.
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

  const ScanContext& m_scan;
  const index::Root& m_root;

  std::mutex m_mutex;  // Guards the members after the condition variable.
  std::condition_variable m_changed;
  std::vector<Task> m_waiting;
  std::size_t m_running = 0;
  ScanPlan m_plan;  // Turns into a sweep when it grows too large, or the top is in doubt.
  Amount m_passed;
  std::vector<index::DirectoryId> m_undigested;
  HelperThreads m_threads;
  std::vector<std::future<void>> m_helpers;  // Last, so that they end before the rest is destroyed.
};

}  // namespace

std::optional<ScanPlan> triage(const ScanContext& scan, const index::Root& root, const ScanPlan& sweep) {
  auto top = index::find_directory(index::Snapshot(scan.index), root.id, {});
  return top ? Triage(scan, root, sweep).run(std::move(*top)) : std::nullopt;
}

}  // namespace digestry::scan
