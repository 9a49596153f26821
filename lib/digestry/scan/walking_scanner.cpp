#include <algorithm>

#include "digestry/index/roots/roots.hpp"
#include "digestry/scan/directory_names.hpp"
#include "digestry/scan/file_examiner.hpp"
#include "digestry/scan/history_scan.hpp"
#include "digestry/scan/root_filter.hpp"
#include "digestry/scan/scanner.hpp"

namespace digestry::scan {
namespace {

using Focus = ScanPlan::Focus;

class Walk {
 public:
  Walk(const ScanContext& scan, const index::Root& root, ScanPlan& plan)
      : m_scan(scan),
        m_root(root),
        m_plan(plan),
        m_recorder(scan.index, root, plan),
        m_files(scan, root, m_recorder) {}

  void run() {
    const auto top = attempt({}, [&] { return m_scan.storage.open(m_root.path); });
    if (top && attempt_with_head([&] { prepare(); })) {
      const auto stored = index::find_directory(index::Snapshot(m_scan.index), m_root.id, {});
      const auto narrowed = may_triage() ? triage(m_scan, m_root, m_plan) : std::nullopt;
      enter(*top, {}, stored, narrowed ? narrowed->at({}) : m_plan.at({}));
      m_files.finish();
      if (m_root.settings.has_history() && !m_recorder.is_in_doubt({})) {
        scan_repositories();
      }
    }
    m_recorder.finish();
  }

 private:
  // What a root leaves out changes with a work tree's HEAD, and with the repositories that come and go in it.
  bool may_triage() const {
    return m_plan.top().scrutiny == Scrutiny::stamps && m_root.phase == index::Phase::watched &&
           (m_head ? !m_head->has_head_changed() : !m_root.settings.has_history());
  }

  // Without its HEAD, neither what a work tree should hold nor what it ignores can be known.
  template <typename Step>
  bool attempt_with_head(Step step) {
    try {
      step();
      return true;
    } catch (const Error& error) {
      m_scan.progress.throw_if_cancelled();
      m_recorder.note_problem({}, index::ProblemKind::repository, error.what());
      return false;
    }
  }

  void prepare() {
    if (Checkout* const checkout = m_filter.emplace(m_root, m_scan.index.path()).checkout()) {
      m_head.emplace(m_scan.index, m_root, *checkout, m_plan);
    }
  }

  void scan_repositories() {
    if (m_head) {
      m_recorder.flush();
      attempt_with_head([&] { m_head->align(); });
    }
    scan_histories(m_scan.index, m_root, m_recorder, m_scan.progress);
  }

  // Runs one step on the disk, and turns its failure into a finding about `path`.
  template <typename Step>
  std::optional<std::invoke_result_t<Step>> attempt(const RelativePath& path, Step step) {
    try {
      return step();
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      if (error.failure() != Failure::absent) {
        m_recorder.note_problem(path, index::problem_kind_of(error), error.what());
      } else if (path.is_top()) {
        m_recorder.note_problem(path, index::ProblemKind::missing, m_root.path.bytes() + " is missing");
      } else {
        remove_beneath(path);
      }
      return std::nullopt;
    }
  }

  void enter(const SharedFolder& directory, const RelativePath& path,
             const std::optional<index::StoredDirectory>& stored, Focus focus) {
    m_scan.progress.throw_if_cancelled();
    if (path.depth() > limits::directory_depth) {
      m_recorder.note_problem(
          path, index::ProblemKind::unreadable,
          fmt::format("nested deeper than the limit of {} directories", limits::directory_depth));
      return;
    }
    const auto stamp = attempt(path, [&] { return directory->stamp(); });
    if (!stamp || !is_on_its_file_system(path, *stamp, stored)) {
      return;
    }
    DirectoryNames names = focus.scrutiny == Scrutiny::none ? planned_names(path, stored, *focus.node)
                                                            : all_names(*directory, path, stored);
    names.for_each(
        [&](const NameState& state) { examine(directory, path / state.name, state, focus.on(state.name)); });
  }

  // An empty directory where a file system was mounted is a lost mount, not a mass deletion.
  bool is_on_its_file_system(const RelativePath& path, const FileStamp& stamp,
                             const std::optional<index::StoredDirectory>& stored) {
    if (stamp.is_mount_point && (!stored || m_root.phase == index::Phase::enrolling)) {
      m_recorder.note_mount(path, stamp.inode);
    } else if (stored && stored->mount_inode && !stamp.is_mount_point && stored->mount_inode != stamp.inode) {
      note_lost_mount(path);
      return false;
    }
    return true;
  }

  void note_lost_mount(const RelativePath& path) {
    m_recorder.note_problem(
        path, index::ProblemKind::unavailable,
        "its file system is not mounted; mount it, or unwatch the root and watch it again");
  }

  DirectoryNames planned_names(const RelativePath& path, const std::optional<index::StoredDirectory>& stored,
                               const ScanPlan::Node& node) {
    DirectoryNames names;
    const index::Snapshot view(m_scan.index);
    for (const auto& [name, child] : node.children) {
      names.listed.push_back(name);
      if (auto entry = stored ? index::find_known_entry(view, stored->id, name) : std::nullopt;
          entry && entry->file) {
        names.files.push_back(std::move(*entry->file));
      }
      if (auto subdirectory = index::find_directory(view, m_root.id, path / name)) {
        names.subdirectories.push_back(std::move(*subdirectory));
      }
    }
    return names;
  }

  DirectoryNames all_names(const Folder& directory, const RelativePath& path,
                           const std::optional<index::StoredDirectory>& stored) {
    m_scan.listener.entering(path, directory);
    auto listing = attempt(path, [&] { return directory.names(); });
    if (!listing) {
      return {};
    }
    DirectoryNames names = stored ? stored_names(*stored) : DirectoryNames();
    names.listed = std::move(*listing);
    return names;
  }

  void examine(const SharedFolder& parent, const RelativePath& path, const NameState& state, Focus focus) {
    const std::string name(path.name());
    const auto looked = attempt(path, [&] { return state.listed ? parent->stamp_of(name) : std::nullopt; });
    if (!looked) {
      return;
    }
    const std::optional<FileStamp>& stamp = *looked;
    const auto judged =
        attempt(path, [&] { return m_filter->leaves_out(path, !stamp || stamp->mode.is_directory()); });
    if (!judged) {
      return;
    }
    const bool left_out = *judged;
    const bool is_directory = stamp && !left_out && stamp->mode.is_directory();
    const bool is_entry = stamp && !left_out && (stamp->mode.is_file() || stamp->mode.is_symlink());

    if (state.file != nullptr && !is_entry) {
      m_recorder.observe({path});
    }
    if (state.directory != nullptr && !is_directory) {
      if (!stamp && state.directory->mount_inode && !left_out) {
        note_lost_mount(path);
      } else {
        remove_beneath(path);
      }
    }
    if (is_entry) {
      m_files.examine(
          {parent, path, *stamp, state.file, focus.scrutiny, focus.node != nullptr && focus.node->written});
    } else if (is_directory) {
      if (const auto directory = attempt(path, [&] { return parent->open(name); })) {
        enter(*directory, path, state.directory != nullptr ? std::optional(*state.directory) : std::nullopt,
              focus);
      }
    }
  }

  // A directory at a time, so that no list of millions is held.
  void remove_beneath(const RelativePath& path) {
    std::vector<index::StoredDirectory> waiting;
    if (auto top = index::find_directory(index::Snapshot(m_scan.index), m_root.id, path)) {
      waiting.push_back(std::move(*top));
    }
    while (!waiting.empty()) {
      const index::StoredDirectory directory = std::move(waiting.back());
      waiting.pop_back();
      const DirectoryNames names = stored_names(directory);
      for (const index::KnownFile& file : names.files) {
        m_recorder.observe({directory.path / file.name});
      }
      waiting.insert(waiting.end(), names.subdirectories.rbegin(), names.subdirectories.rend());
    }
  }

  DirectoryNames stored_names(const index::StoredDirectory& directory) const {
    const index::Snapshot view(m_scan.index);
    DirectoryNames names{.subdirectories = index::load_subdirectories(view, directory.id)};
    index::for_each_known_file(view, directory.id,
                               [&](const index::KnownFile& file) { names.files.push_back(file); });
    return names;
  }

  const ScanContext& m_scan;
  const index::Root& m_root;
  ScanPlan& m_plan;
  std::optional<RootFilter> m_filter;
  std::optional<HeadFollower> m_head;
  ScanRecorder m_recorder;
  FileExaminer m_files;
};

class WalkingScanner final : public Scanner {
 public:
  void scan(const ScanContext& scan, const index::Root& root, ScanPlan& plan) const override {
    Walk(scan, root, plan).run();
  }

  void require_present(const Storage& storage, const index::Root& root, bool /*may_be_away*/) const override {
    storage.open(root.path);
  }

  // Removing a file changes the nearest directory that is left above it.
  Timestamp last_change(const Storage& storage, const index::Root& root,
                        const RelativePath& path) const override {
    if (const auto stamp = stamp_at(root, path)) {
      return stamp->changed;
    }
    return path.is_top() ? Timestamp() : last_change(storage, root, path.parent());
  }

  bool has_directory(const index::View& /*view*/, const index::Root& root,
                     const RelativePath& path) const override {
    const auto stamp = stamp_at(root, path);
    return stamp && stamp->mode.is_directory();
  }

 private:
  static std::optional<FileStamp> stamp_at(const index::Root& root, const RelativePath& path) {
    return if_input_allows([&] { return FileStamp::following((root.path / path).bytes()); });
  }
};

}  // namespace

const Scanner& walking_scanner() {
  static const WalkingScanner scanner;
  return scanner;
}

void scan_root(const ScanContext& scan, index::RootId id, ScanPlan plan) {
  const index::Root root = index::load_root(index::Snapshot(scan.index), id);
  if (root.phase == index::Phase::enrolling) {
    plan.add({});
  }
  scanner_of(root).scan(scan, root, plan);
}

}  // namespace digestry::scan
