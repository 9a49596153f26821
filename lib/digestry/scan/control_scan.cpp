#include "digestry/scan/control_scan.hpp"

#include <filesystem>

#include "digestry/base/resolve_path.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/scan/root_filter.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/git/config.hpp"
#include "digestry/tree/git/controls.hpp"

namespace digestry::scan {
namespace {

Controls controls_of(const index::Root& root, const RelativePath& repository) {
  return find_controls(git_directories_of(root, repository),
                       root.settings.kind->has_bare_repositories ? "" : (root.path / repository).bytes());
}

class ControlScan {
 public:
  ControlScan(const ScanContext& scan, const index::Root& root, const RelativePath& repository,
              ScanRecorder& recorder)
      : m_scan(scan), m_root(root), m_repository(repository), m_recorder(recorder) {
    for (index::KnownNode& node : index::load_nodes_beneath(index::Snapshot(scan.index), root.id, m_place)) {
      m_unseen.emplace(RelativePath(node.path), std::move(node));
    }
    const auto admitted = index::admitted_at(index::Snapshot(scan.index), root.id, m_place / "config");
    m_is_new = !index::has_had_nodes(index::Snapshot(scan.index), root.id, m_place / "config") ||
               admitted > now() - root.settings.settle;
  }

  void run() {
    for (const Control& control : controls_of(m_root, m_repository).present) {
      examine(control);
    }
    for (const Control& hook : std::exchange(m_hooks_elsewhere, {})) {
      examine(hook);
    }
    for (const auto& [path, node] : m_unseen) {
      if (!m_recorder.is_in_doubt(path)) {
        m_recorder.observe_node({path});
      }
    }
  }

 private:
  void examine(const Control& control) {
    const RelativePath path = m_place / control.name;
    const bool is_directory = control.kind == ControlKind::directory;
    // A work tree's excludes are about its files, and ".git" is often among them.
    if (is_bare() ? m_root.settings.excludes.covers(path, is_directory) : is_directory) {
      return;
    }
    try {
      const auto known = m_unseen.find(path);
      if (auto observation = read(control, path, known != m_unseen.end() ? &known->second : nullptr)) {
        observation->new_repository = m_is_new && is_bare() ? std::optional(m_repository) : std::nullopt;
        m_recorder.observe_node(std::move(*observation));
      }
      m_unseen.erase(path);
    } catch (const Error& error) {
      m_scan.progress.throw_if_cancelled();
      if (error.failure() != Failure::absent) {
        m_recorder.note_problem(path, index::ProblemKind::repository, error.what());
      }
    }
  }

  // Nothing if it is known to be as it was.
  std::optional<index::NodeObservation> read(const Control& control, const RelativePath& path,
                                             const index::KnownNode* known) {
    const Timestamp began = now();
    const FileStamp stamp = FileStamp::following(control.path);
    const bool may_trust_stamp = known != nullptr && m_recorder.plan().at(path).scrutiny != Scrutiny::bytes &&
                                 !leads_elsewhere(known->metadata);
    if (may_trust_stamp && stamp.packed() == known->stamp) {
      return std::nullopt;
    }
    Version version{is_bare() ? stamp.mode : stamp.mode.for_git()};
    const Metadata settings = control.kind == ControlKind::settings ? read_settings(control) : Metadata();
    version.metadata =
        !m_root.settings.tracks_metadata
            ? settings
            : inode_metadata(stamp, read_extended_attributes(resolve_path(control.path).path.bytes()))
                  .with(settings);
    if (control.kind == ControlKind::directory && known != nullptr &&
        known->is_as(version.mode, version.metadata)) {
      return std::nullopt;
    }
    if (control.kind == ControlKind::file) {
      Progress uncounted;
      FileReading reading =
          FileReader(m_root.settings.algorithms(), uncounted).read(open_regular_file(control.path));
      version.size = reading.stamp.size;
      version.digests = std::move(reading.digests);
    } else {
      // Other settings change with ordinary work, so these stand for the file's bytes.
      const std::string& bytes = settings.packed();
      version.size = bytes.size();
      version.digests = MultiHasher(m_root.settings.algorithms()).hash(bytes);
    }
    return index::NodeObservation{path, std::move(version),
                                  stamp.vouches_for_read(began, stamp_quiet_period) ? stamp.packed() : ""};
  }

  Metadata read_settings(const Control& file) {
    ControllingSettings settings = read_controlling_settings(file, is_bare());
    std::set<std::string> directories;
    for (const std::string& value : settings.hooks_paths) {
      // Git runs the hooks of a push in the git directory, and the others in the work tree.
      for (const std::string& base : file.hook_bases) {
        if (const std::string directory = configured_path(value, base);
            directories.insert(directory).second) {
          const std::string name = directories.size() == 1
                                       ? "core.hooksPath"
                                       : fmt::format("core.hooksPath.{}", directories.size());
          Controls hooks = find_hooks(directory, file.name.parent() / name);
          std::erase_if(hooks.present, [&](const Control& hook) { return is_watched_as_file(hook); });
          std::ranges::move(hooks.present, std::back_inserter(m_hooks_elsewhere));
        }
      }
    }
    return std::move(settings.attributes);
  }

  // Hooks that are committed to a work tree change with its HEAD.
  bool is_watched_as_file(const Control& hook) const {
    std::error_code failure;
    const std::string real = std::filesystem::canonical(hook.path, failure);
    const auto path = failure ? std::nullopt : m_root.path.path_to(AbsolutePath(real));
    return path && real == std::filesystem::path(hook.path).lexically_normal() &&
           !RootFilter(m_root, m_scan.index.path()).hides(*path, hook.kind == ControlKind::directory);
  }

  bool is_bare() const { return m_root.settings.kind->has_bare_repositories; }

  const ScanContext& m_scan;
  const index::Root& m_root;
  const RelativePath& m_repository;
  ScanRecorder& m_recorder;
  RelativePath m_place = m_repository / m_root.settings.kind->git_directory;
  std::map<RelativePath, index::KnownNode> m_unseen;
  std::vector<Control> m_hooks_elsewhere;
  bool m_is_new = false;
};

}  // namespace

void scan_controls(const ScanContext& scan, const index::Root& root, const RelativePath& repository,
                   ScanRecorder& recorder) {
  const RelativePath place = repository / root.settings.kind->git_directory;
  try {
    ControlScan(scan, root, repository, recorder).run();
  } catch (const Error& error) {
    scan.progress.throw_if_cancelled();
    recorder.note_problem(place, index::ProblemKind::repository, error.what());
  }
}

std::uint64_t count_untracked_in_repositories(const index::View& view, const index::Root& root,
                                              const RelativePath& under) {
  std::uint64_t names = 0;
  for (const index::StoredRepository& repository : index::load_repositories(view, root.id)) {
    if (under.contains(repository.path)) {
      // What cannot be listed is a problem of the scan that came before.
      names += if_input_allows([&] { return controls_of(root, repository.path).others; }).value_or(0);
    }
  }
  return names;
}

bool has_only_own_controls(const index::View& view, const index::Root& root) {
  const RelativePath place(root.settings.kind->git_directory);
  return std::ranges::none_of(
      index::load_nodes_beneath(view, root.id, place), [&](const index::KnownNode& node) {
        return leads_elsewhere(node.metadata) || (place / "modules").contains(node.path);
      });
}

GitDirectories git_directories_of(const index::Root& root, const RelativePath& repository) {
  const std::string directory = (root.directory() / repository).bytes();
  return root.settings.kind->has_bare_repositories ? GitDirectories{directory + "/", directory + "/"}
                                                   : find_git_directories(directory);
}

}  // namespace digestry::scan
