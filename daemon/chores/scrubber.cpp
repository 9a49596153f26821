#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <mutex>

#include "daemon/chores/chores.hpp"
#include "daemon/log.hpp"
#include "digestry/base/waiting.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/scan/history_scan.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/git/objects/object_audit.hpp"

namespace digestry::daemon {
namespace {

constexpr Duration scrubbing_turn = std::chrono::seconds{2};
constexpr std::size_t least_bytes_of_a_file = 4 * limits::kib;  // What opening one costs the disk.

// It is the disk that rots, not the cache.
void drop_cached(const File& file) {
  ::posix_fadvise(file.descriptor(), 0, 0, POSIX_FADV_DONTNEED);
}

// As far as that can be done. What fails is read all the same, if only from the cache.
void drop_cached_files(const std::string& directory) {
  std::error_code failure;
  for (std::filesystem::recursive_directory_iterator entry(directory, failure);
       !failure && entry != std::filesystem::end(entry); entry.increment(failure)) {
    if (std::error_code unused; entry->is_regular_file(unused)) {
      drop_cached(File(::open(entry->path().c_str(), O_RDONLY | O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC)));
    }
  }
}

class Scrubber {
 public:
  Scrubber(operations::Workspace& workspace, const ScrubSettings& settings, std::stop_token stop)
      : m_workspace(workspace),
        m_settings(settings),
        m_stop(std::move(stop)),
        m_block(std::clamp<std::uint64_t>(settings.bytes_per_second / 10, least_bytes_of_a_file,
                                          read_block_bytes)) {}

  // False if there was nothing to do. Progress is stored after each turn, so a restart repeats little.
  bool take_turn(const index::Root& root) {
    std::optional<index::Scrub> scrub = index::load_scrub(index::Snapshot(m_workspace.index), root.id);
    if (root.phase != index::Phase::watched || (!scrub && !is_due(root)) || is_away(root)) {
      return false;
    }
    if (root.settings.kind->has_parts) {  // At one go, so that a shared layer is read once.
      return read_again(root, {});
    }
    scrub = scrub.value_or(index::Scrub{now()});
    const Deadline turn_ends = deadline_in(scrubbing_turn);
    constexpr std::size_t files_per_turn = 5000;
    const std::vector<index::FileToScrub> files =
        index::load_files_to_scrub(index::Snapshot(m_workspace.index), root.id, scrub->last, files_per_turn);
    bool could_go_on = true;
    for (auto file = files.begin();
         file != files.end() && !has_passed(turn_ends) && (could_go_on = scrub_file(root, *file)); ++file) {
      scrub->last = file->id;
      scrub->done = {scrub->done.files + 1, scrub->done.bytes + file->version.size};
    }
    const auto repositories = files.empty() ? repositories_after(root, scrub->last_repository)
                                            : std::vector<index::StoredRepository>();
    for (auto one = repositories.begin();
         one != repositories.end() && !has_passed(turn_ends) && (could_go_on = scrub_history(root, *one));
         ++one) {
      scrub->last_repository = one->id;
    }
    const bool is_done = files.empty() && repositories.empty();
    index::Transaction transaction(m_workspace.index, index::Durability::observation);
    if (is_done) {
      index::finish_scrub(transaction, root.id, *scrub);
    } else {
      index::store_scrub(transaction, root.id, *scrub);
    }
    transaction.commit();
    if (is_done) {
      log(LogLevel::info, "{}: scrubbed {}, {}{}", root.settings.name, counted(scrub->done.files, "file"),
          human_size(scrub->done.bytes), root.settings.has_history() ? ", and git's objects" : "");
    }
    return could_go_on;
  }

 private:
  // A time in the future means that the clock was set back.
  bool is_due(const index::Root& root) const {
    return !root.read_at || *root.read_at > now() || *root.read_at + m_settings.interval <= now();
  }

  bool is_away(const index::Root& root) const {
    const std::vector<index::Problem> problems =
        index::load_problems(index::Snapshot(m_workspace.index), root);
    return !problems.empty() && problems.front().path.is_top() &&
           problems.front().kind != index::ProblemKind::repository;
  }

  // False if it has to be tried again.
  bool scrub_file(const index::Root& root, const index::FileToScrub& file) {
    if (root.settings.kind->is_listed()) {
      return read_again(root, file.path) &&
             keep_to_rate(std::max<std::size_t>(file.version.size, least_bytes_of_a_file));
    }
    const bool is_intact = sha256_on_disk(root, file.path) == file.version.digests.at(algorithms::sha256);
    if (is_intact || m_stop.stop_requested()) {
      return is_intact;
    }
    return read_again(root, file.path);
  }

  std::vector<index::StoredRepository> repositories_after(const index::Root& root,
                                                          index::RepositoryId last) const {
    auto repositories = index::load_repositories(index::Snapshot(m_workspace.index), root.id);
    std::erase_if(repositories, [&](const index::StoredRepository& one) { return one.id <= last; });
    std::ranges::sort(repositories, {}, &index::StoredRepository::id);
    return repositories;
  }

  // False if it has to be tried again.
  bool scrub_history(const index::Root& root, const index::StoredRepository& stored) {
    const index::RefStates refs = index::load_refs(index::Snapshot(m_workspace.index), stored.id);
    const bool is_empty =
        std::ranges::none_of(refs, [](const auto& ref) { return ref.second.current.has_value(); });
    const bool is_intact = is_empty || has_intact_objects(root.directory() / stored.path, refs);
    if (is_intact || m_stop.stop_requested()) {
      return is_intact;
    }
    return read_again(root, stored.path / root.settings.kind->git_directory);
  }

  bool has_intact_objects(const AbsolutePath& path, const index::RefStates& refs) {
    Progress progress;
    const std::stop_callback on_stop(m_stop, [&] { progress.cancel(); });
    std::mutex pace_mutex;
    try {
      Repository repository(path.bytes());
      drop_cached_files(repository.directories().common + "objects");
      return audit_objects(repository, scan::tips_to_audit(repository, refs), progress,
                           [&](std::size_t size) {
                             const std::scoped_lock lock(pace_mutex);
                             keep_to_rate(size);
                           })
          .empty();
    } catch (const Error&) {
      return false;  // The root's watcher finds the cause, and reports it.
    }
  }

  bool read_again(const index::Root& root, const RelativePath& path) {
    const operations::RefreshScope scope{root, operations::Thoroughness::bytes, std::nullopt, {path}};
    Progress asker;
    const std::stop_callback on_stop(m_stop, [&] { asker.cancel(); });
    return m_workspace.refresher.refresh({&scope, 1}, asker).empty() && !is_away(root);
  }

  // Empty if it cannot be read.
  std::string sha256_on_disk(const index::Root& root, const RelativePath& path) {
    const std::unique_ptr<Hasher> hasher = Hasher::create(algorithms::sha256);
    try {
      const File file = open_beneath(root.path.bytes(), path);
      const FileStamp stamp = FileStamp::of(file);
      drop_cached(file);
      for (std::uint64_t size = 0; stamp.mode.is_file() && size <= stamp.size;) {
        const std::string_view block = file.read(m_block);
        hasher->update(block);
        size += block.size();
        if (!keep_to_rate(std::max(block.size(), least_bytes_of_a_file))) {
          break;
        }
        if (block.size() < m_block.size()) {
          return hasher->finish();
        }
      }
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      keep_to_rate(least_bytes_of_a_file);
    }
    return {};
  }

  // Time that was not used is not saved up, beyond what makes up for late wake-ups.
  bool keep_to_rate(std::size_t bytes) {
    constexpr Duration slack = std::chrono::milliseconds{20};
    const Deadline present = deadline_in({});
    m_paid_until = std::max(m_paid_until, present - slack) +
                   std::chrono::duration_cast<Duration>(std::chrono::duration<double>(
                       static_cast<double>(bytes) / static_cast<double>(m_settings.bytes_per_second)));
    return m_paid_until > present + slack ? pause_for(m_paid_until - present, m_stop)
                                          : !m_stop.stop_requested();
  }

  operations::Workspace& m_workspace;
  const ScrubSettings& m_settings;
  std::stop_token m_stop;
  std::vector<char> m_block;
  Deadline m_paid_until;
};

}  // namespace

void scrub_roots(operations::Workspace& workspace, const ScrubSettings& settings,
                 const std::stop_token& stop) {
  // As in <linux/ioprio.h>, which not every kernel's headers make valid C++.
  constexpr int who_is_a_thread = 1;
  constexpr int idle_class = 3 << 13;
  ::syscall(SYS_ioprio_set, who_is_a_thread, 0, idle_class);  // Of this thread alone.
  Scrubber scrubber(workspace, settings, stop);
  for (bool was_busy = true;
       pause_for(was_busy ? Duration() : std::min<Duration>(settings.interval / 2, std::chrono::minutes{1}),
                 stop);) {
    was_busy = false;
    try {
      for (const index::Root& root : operations::live_roots(workspace.index)) {
        was_busy |= scrubber.take_turn(root);
      }
    } catch (const std::exception& error) {
      if (!stop.stop_requested()) {
        log(LogLevel::error, "the scrub failed, and will be tried again: {}", error.what());
      }
      was_busy = false;
    }
  }
}

}  // namespace digestry::daemon
