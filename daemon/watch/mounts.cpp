#include "daemon/watch/mounts.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <map>
#include <utility>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::daemon {
namespace {

// By their numbers in statfs(2).
const std::map<std::uint32_t, std::string_view> silent_types{
    {0x6969, "NFS"},        {0x517b, "SMB"},      {0xfe534d42, "SMB"},    {0xff534d42, "CIFS"},
    {0x65735546, "FUSE"},   {0x01021997, "9p"},   {0x00c36400, "Ceph"},   {0x5346414f, "AFS"},
    {0x6b414653, "AFS"},    {0x73757245, "Coda"}, {0x01161970, "GFS2"},   {0x7461636f, "OCFS2"},
    {0x0bd00bd0, "Lustre"}, {0x47504653, "GPFS"}, {0x786f4256, "vboxsf"}, {0x9fa0, "procfs"},
    {0x62656572, "sysfs"}};

// The mount table writes a space, a tab, a line feed and a backslash in octal.
std::string as_in_mount_table(const AbsolutePath& path) {
  std::string text;
  for (const char byte : path.bytes()) {
    const bool is_escaped = std::string_view(" \t\n\\").find(byte) != std::string_view::npos;
    text += is_escaped ? fmt::format("\\{:03o}", static_cast<int>(byte)) : std::string(1, byte);
  }
  return text;
}

std::string with_final_slash(std::string_view path) {
  return std::string(path) + (path.ends_with('/') ? "" : "/");
}

Timestamp change_time_of(const AbsolutePath& path) {
  return if_input_allows([&] { return FileStamp::following(path.bytes()).changed; }).value_or(Timestamp());
}

}  // namespace

std::optional<std::string_view> silent_file_system(const File& file) {
  struct statfs status {};
  if (::fstatfs(file.descriptor(), &status) != 0) {
    return "a file system of unknown type";
  }
  const auto type = silent_types.find(static_cast<std::uint32_t>(status.f_type));
  return type == silent_types.end() ? std::nullopt : std::optional(type->second);
}

MountMonitor::MountMonitor(AbsolutePath root, EventQueue& queue, std::function<void()> on_move)
    : m_root(std::move(root)),
      m_mount_table(
          at_place("/proc/self/mountinfo", [] { return File::open("/proc/self/mountinfo", O_RDONLY); })),
      m_way(queue, EventQueue::Interest::moves, std::move(on_move)) {}

MountMonitor::Shift MountMonitor::take_shift() {
  bool has_moved = m_way.take_tripped();
  has_moved |= may_have_renamed_unwatchable();
  const Identity before = std::exchange(m_identity, identify());
  bool has_shifted = has_moved || before != m_identity;
  if (pollfd table{m_mount_table.descriptor(), POLLPRI}; ::poll(&table, 1, 0) > 0 || has_shifted) {
    const std::string mounts_before = std::exchange(m_mounts, relevant_mounts());
    has_shifted |= mounts_before != m_mounts;
  }
  if (has_shifted || m_lacks_watches) {
    watch_the_way();
  }
  if (!has_shifted) {
    return Shift::none;
  }
  const bool is_back = m_identity.mode && before.place == m_identity.place;
  return is_back && (has_moved || before.links != m_identity.links) ? Shift::undone : Shift::lasting;
}

void MountMonitor::watch_the_way() {
  std::vector<AbsolutePath> way;
  const auto add = [&](AbsolutePath step) {
    while (step != AbsolutePath() && std::ranges::count(way, step) == 0) {
      way.push_back(std::exchange(step, step.parent()));
    }
  };
  add(m_resolved.path);
  for (const FollowedLink& followed : m_resolved.links) {
    add(followed.link);
  }
  std::vector<File> files;
  std::vector<Tripwire::Entry> entries;
  m_unwatchable.clear();
  for (const AbsolutePath& step : way) {
    File file(::open(step.bytes().c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC));
    if (!file || silent_file_system(file)) {
      continue;
    }
    if (!FileStamp::of(file).mode.is_directory() ||
        ::faccessat(AT_FDCWD, step.bytes().c_str(), R_OK, AT_EACCESS) == 0) {
      files.push_back(std::move(file));
    } else if (File parent(::open(step.parent().bytes().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
               parent) {
      entries.push_back({std::move(parent), std::string(step.name())});
    } else {
      m_unwatchable.push_back({step, change_time_of(step), change_time_of(step.parent())});
    }
  }
  // Once the watches are used up, the root is polled too, and its span says so. But it may get some later.
  m_lacks_watches = !m_way.watch(files, entries);
}

// Renaming a directory changes its own time and its parent's, which little else does at once.
bool MountMonitor::may_have_renamed_unwatchable() {
  bool may_have = false;
  for (Unwatchable& directory : m_unwatchable) {
    const Unwatchable before = std::exchange(
        directory, {directory.path, change_time_of(directory.path), change_time_of(directory.path.parent())});
    may_have |= before.changed != directory.changed && before.parent_changed != directory.parent_changed;
  }
  return may_have;
}

std::string MountMonitor::relevant_mounts() const {
  constexpr std::size_t mount_point_field = 4;
  const std::string root = with_final_slash(as_in_mount_table(m_resolved.path));
  m_mount_table.rewind();
  const std::string table = m_mount_table.read_all(256 * limits::mib);
  std::string relevant;
  for (const std::string_view line : split(table, '\n')) {
    const std::vector<std::string_view> fields = split(line, ' ');
    if (fields.size() > mount_point_field) {
      const std::string point = with_final_slash(fields[mount_point_field]);
      relevant += point.starts_with(root) || root.starts_with(point) ? line : "";
    }
  }
  return relevant;
}

MountMonitor::Identity MountMonitor::identify() {
  try {
    m_resolved = resolve_path(m_root.bytes());
    const FileStamp stamp = FileStamp::following(m_resolved.path.bytes());
    Identity identity{fmt::format("{} {} {}", stamp.device, stamp.inode, m_resolved.path.bytes()),
                      stamp.mode.bits()};
    for (const FollowedLink& followed : m_resolved.links) {
      identity.links += FileStamp::of(File::open(followed.link.bytes(), O_PATH | O_NOFOLLOW)).packed();
    }
    return identity;
  } catch (const Error& error) {
    error.rethrow_if_cancelled();
    return {error.what()};
  }
}

}  // namespace digestry::daemon
