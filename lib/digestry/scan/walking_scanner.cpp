#include <algorithm>

#include "digestry/index/roots/roots.hpp"
#include "digestry/scan/admission/admission.hpp"
#include "digestry/scan/directory_names.hpp"
#include "digestry/scan/file_examiner.hpp"
#include "digestry/scan/history_scan.hpp"
#include "digestry/scan/look_ahead.hpp"
#include "digestry/scan/new_repository.hpp"
#include "digestry/scan/node_examiner.hpp"
#include "digestry/scan/root_filter.hpp"
#include "digestry/scan/scanner.hpp"
#include "digestry/scan/stamp_taker.hpp"

namespace digestry::scan {
namespace {

using Focus = ScanPlan::Focus;

constexpr Duration time_between_glances = std::chrono::milliseconds{200};

class Walk {
 public:
  Walk(const ScanContext& scan, const index::Root& root, ScanPlan& plan)
      : m_scan(scan),
        m_root(root),
        m_plan(plan),
        m_recorder(scan.index, root, plan),
        m_files(scan, root, m_recorder),
        m_nodes(scan.index, root, m_recorder) {}

  void run() {
    m_top = attempt({}, [&] { return m_scan.storage.open(m_root.path); }).value_or(nullptr);
    if (m_top && attempt_with_head([&] { prepare(); })) {
      const auto narrowed = may_triage() ? triage(m_scan, m_root, m_plan) : std::nullopt;
      walk(narrowed ? *narrowed : m_plan);
      if (const auto large = std::exchange(m_large_files, std::nullopt); large && !large->empty()) {
        m_recorder.flush();
        walk(*large);
      }
      if (m_root.settings.has_history() && !m_recorder.is_in_doubt({})) {
        scan_repositories();
      }
    }
    m_recorder.finish();
  }

 private:
  void walk(const ScanPlan& plan) {
    const auto stored = index::find_directory(index::Snapshot(m_scan.index), m_root.id, {});
    const auto node = index::find_known_node(index::Snapshot(m_scan.index), m_root.id, {});
    enter(m_top, {}, stored, node ? &*node : nullptr, plan.at({}));
    m_files.finish();
  }

  // What a root leaves out changes with a work tree's HEAD, and with the repositories that come and go in it.
  bool may_triage() const {
    return m_plan.top().scrutiny == Scrutiny::stamps && m_root.phase == index::Phase::watched &&
           m_root.next_sweep.is_usual() &&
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
    // A baseline that is being taken needs every file of this very scan.
    const bool is_watched = m_root.phase == index::Phase::watched;
    if (is_watched) {
      m_files.put_off_large_files(m_head && m_head->has_head_changed());
    } else if (m_scan.listener.background_reader() != nullptr) {
      m_large_files.emplace();
    }
    if (is_watched && !m_head) {
      m_glance_due = deadline_in(time_between_glances);
    }
  }

  // Records what has changed while a long scan runs. A burst is left to the next scan, which would repeat it.
  void glance_at_latest_changes() {
    constexpr std::size_t most_names = 1000;
    m_glance_due = Deadline::max();
    if (const ScanPlan latest = m_scan.listener.latest_changes();
        !latest.empty() && !latest.is_sweep() && latest.size() <= most_names) {
      m_files.finish();  // Or an older version of a file could be recorded after a newer one.
      m_recorder.flush();
      m_glanced_at.add_all(latest);
      walk(latest);
      m_recorder.flush();
    }
    m_glance_due = deadline_in(time_between_glances);
  }

  void scan_repositories() {
    if (m_head) {
      m_recorder.flush();
      attempt_with_head([&] { m_head->align(m_recorder.unread()); });
    }
    scan_histories(m_scan, m_root, m_recorder);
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
             const std::optional<index::StoredDirectory>& stored, const index::KnownNode* node, Focus focus) {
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
    examine_node(*directory, ".", path, *stamp, node);
    if (waits_for_repository(*directory, path)) {
      return;
    }
    DirectoryNames names = focus.scrutiny == Scrutiny::none ? planned_names(path, stored, *focus.node)
                                                            : all_names(*directory, path, stored);
    StampTaker stamps(*directory, names.listed, m_pace);
    LookAhead ahead(*directory, stamps, m_scan.progress);
    const auto is_passed_over = [&](const std::string& name) {
      return focus.on(name).scrutiny == Scrutiny::none ||
             if_input_allows([&] { return m_filter->leaves_out(path / name, true); }).value_or(true);
    };
    names.for_each([&](const NameState& state) {
      if (m_pace.is_slow()) {
        ahead.reach(std::string(state.name), is_passed_over);
      }
      examine(directory, stamps, path / state.name, state, focus.on(state.name));
    });
  }

  void examine_node(const Folder& parent, const std::string& name, const RelativePath& path,
                    const FileStamp& stamp, const index::KnownNode* known) {
    try {
      m_nodes.examine(parent, name, path, stamp, known);
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      m_recorder.note_problem(path, index::ProblemKind::unreadable, error.what());
    }
  }

  // Whether a directory is passed over, since it is empty or a repository is being made of it.
  bool waits_for_repository(const Folder& directory, const RelativePath& path) {
    if (!m_root.settings.kind->has_bare_repositories || m_root.phase != index::Phase::watched ||
        path.is_top() ||
        index::has_entries(index::Snapshot(m_scan.index), m_root.id, path, index::Side::current)) {
      return false;
    }
    m_scan.listener.entering(path, directory);
    const auto names = attempt(path, [&] { return directory.names(); });
    if (!names || names->empty()) {
      return true;
    }
    if (!may_become_repository(path.name(), *names) ||
        !has_changed_within(m_root.settings.settle, m_scan.storage, m_root, path)) {
      return false;
    }
    m_recorder.note_pending_repository(path);
    return true;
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
      if (auto known = NodeExaminer::applies_to(m_root) ? index::find_known_node(view, m_root.id, path / name)
                                                        : std::nullopt) {
        names.nodes.push_back(std::move(*known));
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
    if (NodeExaminer::applies_to(m_root)) {
      names.nodes = index::load_nodes_in(index::Snapshot(m_scan.index), m_root.id, path);
    }
    return names;
  }

  void examine(const SharedFolder& parent, StampTaker& stamps, const RelativePath& path,
               const NameState& state, Focus focus) {
    if (has_passed(m_glance_due)) {
      glance_at_latest_changes();
    }
    const std::string name(path.name());
    const auto looked = attempt(path, [&] {
      // The listing and an early stamp may both be older than what a glance has recorded there.
      if (!m_glanced_at.empty() && m_glanced_at.reaches(path)) {
        return parent->stamp_of(name);
      }
      return state.listed ? stamps.stamp_of(name) : std::nullopt;
    });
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
        return;
      }
      remove_files_beneath(path);
    }
    if (!is_directory) {
      examine_other_node(*parent, path, stamp, left_out, state.node);
    }
    if (is_entry && m_large_files && stamp->size >= BackgroundReader::smallest_file) {
      m_large_files->add(path, focus.scrutiny);
      if (focus.node != nullptr && focus.node->written) {
        m_large_files->add_written(path);
      }
    } else if (is_entry) {
      m_files.examine(
          {parent, path, *stamp, state.file, focus.scrutiny, focus.node != nullptr && focus.node->written});
    } else if (is_directory) {
      if (const auto directory = attempt(path, [&] { return parent->open(name); })) {
        enter(*directory, path, state.directory != nullptr ? std::optional(*state.directory) : std::nullopt,
              state.node, focus);
      } else if (m_recorder.is_in_doubt(path) &&
                 (state.node == nullptr || (stamp->mode.bits() & ~state.node->mode.bits()) != 0)) {
        // If it has only been closed, the problem says so already.
        examine_node(*parent, name, path, *stamp, state.node);
      }
    }
  }

  // For a name that the walk does not enter. What lies in a repository is left to the scan of its controls.
  void examine_other_node(const Folder& parent, const RelativePath& path,
                          const std::optional<FileStamp>& stamp, bool left_out,
                          const index::KnownNode* known) {
    if (left_out && m_filter->is_one_repository()) {
      return;
    }
    const bool is_repository =
        left_out && stamp && m_filter->is_of_repository(path, stamp->mode.is_directory());
    if (known != nullptr && known->mode.is_directory() && !is_repository) {
      m_nodes.remove_beneath(path);
    }
    if (is_repository || (stamp && !left_out && !stamp->mode.has_content())) {
      examine_node(parent, std::string(path.name()), path, *stamp, known);
    } else if (known != nullptr) {
      m_recorder.observe_node({path});
    }
  }

  void remove_beneath(const RelativePath& path) {
    remove_files_beneath(path);
    m_nodes.remove_beneath(path);
    m_recorder.observe_node({path});
  }

  // A directory at a time, so that no list of millions is held.
  void remove_files_beneath(const RelativePath& path) {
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
  SharedFolder m_top;
  Pace m_pace;
  Deadline m_glance_due = Deadline::max();
  ScanPlan m_glanced_at;                  // Listings of these places may be out of date.
  std::optional<ScanPlan> m_large_files;  // Set while a daemon's first scan leaves them for last.
  std::optional<RootFilter> m_filter;
  std::optional<HeadFollower> m_head;
  ScanRecorder m_recorder;
  FileExaminer m_files;
  NodeExaminer m_nodes;
};

class WalkingScanner final : public Scanner {
 public:
  void scan(const ScanContext& scan, const index::Root& root, ScanPlan& plan) const override {
    Walk(scan, root, plan).run();
  }

  void require_present(const Storage& storage, const index::Root& root, bool /*may_be_away*/,
                       Progress& /*progress*/) const override {
    storage.open(root.path);
  }

  // Removing a file changes the nearest directory that is left above it.
  Timestamp last_change(const Storage& storage, const index::Root& root, const RelativePath& path,
                        Progress& progress) const override {
    if (const auto stamp = stamp_at(root, path)) {
      return stamp->changed;
    }
    return path.is_top() ? Timestamp() : last_change(storage, root, path.parent(), progress);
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
  if (root.phase == index::Phase::enrolling || !root.next_sweep.is_usual()) {
    plan.add({});
  }
  const Timestamp began = now();
  scanner_of(root).scan(scan, root, plan);
  if (root.settings.has_attested_paths()) {
    admit_attested_files(scan, id, plan, began);
  }
}

}  // namespace digestry::scan
