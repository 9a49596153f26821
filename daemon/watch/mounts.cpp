#include "daemon/watch/mounts.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/vfs.h>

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

}  // namespace

std::optional<std::string_view> silent_file_system(const File& file) {
  struct statfs status {};
  if (::fstatfs(file.descriptor(), &status) != 0) {
    return "a file system of unknown type";
  }
  const auto type = silent_types.find(static_cast<std::uint32_t>(status.f_type));
  return type == silent_types.end() ? std::nullopt : std::optional(type->second);
}

MountMonitor::MountMonitor(AbsolutePath root)
    : m_root(std::move(root)),
      m_mount_table(
          at_place("/proc/self/mountinfo", [] { return File::open("/proc/self/mountinfo", O_RDONLY); })) {}

bool MountMonitor::has_shifted() {
  const std::string identity_before = std::exchange(m_identity, identify());
  const bool is_another = identity_before != m_identity;
  if (pollfd table{m_mount_table.descriptor(), POLLPRI}; ::poll(&table, 1, 0) > 0 || is_another) {
    const std::string mounts_before = std::exchange(m_mounts, relevant_mounts());
    return is_another || mounts_before != m_mounts;
  }
  return false;
}

std::string MountMonitor::relevant_mounts() const {
  constexpr std::size_t mount_point_field = 4;
  const std::string root = with_final_slash(as_in_mount_table(m_resolved));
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

// With the stamps of the links on the way, since a scan may have followed one that has been put back since.
std::string MountMonitor::identify() {
  try {
    const ResolvedPath resolved = resolve_path(m_root.bytes());
    m_resolved = resolved.path;
    const FileStamp stamp = FileStamp::following(m_resolved.bytes());
    std::string identity =
        fmt::format("{} {} {} {}", stamp.device, stamp.inode, stamp.mode.bits(), m_resolved.bytes());
    for (const FollowedLink& followed : resolved.links) {
      identity += FileStamp::of(File::open(followed.link.bytes(), O_PATH | O_NOFOLLOW)).packed();
    }
    return identity;
  } catch (const Error& error) {
    error.rethrow_if_cancelled();
    return error.what();
  }
}

}  // namespace digestry::daemon
