#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "daemon/watch/tripwire.hpp"
#include "digestry/base/file.hpp"
#include "digestry/base/path.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/base/time.hpp"

namespace digestry::daemon {

// The name of the file system that holds `file`, if others can write to it without inotify hearing.
std::optional<std::string_view> silent_file_system(const File& file);

// Notices what the events within a root cannot tell: that its path has come to mean another directory, or
// that a file system was mounted or unmounted above or within it.
class MountMonitor {
 public:
  enum class Shift {
    none,
    lasting,
    undone,  // the path leads where it did, but may have led elsewhere in between
  };

  // `root` may lead through links. `on_move` is as for a Tripwire.
  MountMonitor(AbsolutePath root, EventQueue& queue, std::function<void()> on_move);

  // Since the last call. Cheap enough for every question.
  Shift take_shift();

 private:
  struct Identity {
    std::string place;  // Or why the path leads nowhere.
    std::optional<std::uint32_t> mode;
    std::string links;  // Their stamps, since a scan may have followed one that has been put back since.

    friend bool operator==(const Identity&, const Identity&) = default;
  };

  // A directory that may be entered but not read, which inotify refuses to watch, in another such one.
  struct Unwatchable {
    AbsolutePath path;
    Timestamp changed;
    Timestamp parent_changed;
  };

  std::string relevant_mounts() const;
  Identity identify();
  void watch_the_way();
  bool may_have_renamed_unwatchable();

  AbsolutePath m_root;
  ResolvedPath m_resolved;
  File m_mount_table;
  std::string m_mounts;
  Identity m_identity;
  std::vector<Unwatchable> m_unwatchable;
  bool m_lacks_watches = false;  // The kernel had none left.
  Tripwire m_way;
};

}  // namespace digestry::daemon
