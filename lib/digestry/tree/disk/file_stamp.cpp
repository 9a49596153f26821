#include "digestry/tree/disk/file_stamp.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "digestry/base/error.hpp"
#include "digestry/base/packing.hpp"

namespace digestry::inline tree {
namespace {

// An mtime can be set beyond what 64 bits of nanoseconds hold. It is only ever compared for equality,
// so wrapping round does no harm.
Timestamp to_timestamp(const statx_timestamp& time) {
  const std::uint64_t nanoseconds = static_cast<std::uint64_t>(time.tv_sec) * 1'000'000'000U + time.tv_nsec;
  return Timestamp(Duration(static_cast<std::int64_t>(nanoseconds)));
}

// Nothing on failure, with errno set.
std::optional<FileStamp> take_stamp(int directory, const char* name, int flags) {
  constexpr unsigned wanted =
      STATX_TYPE | STATX_MODE | STATX_NLINK | STATX_INO | STATX_SIZE | STATX_MTIME | STATX_CTIME;
  struct statx status {};
  // A network file system must ask its server rather than answer from its cache.
  if (::statx(directory, name, flags | AT_STATX_FORCE_SYNC, wanted | STATX_UID | STATX_GID, &status) != 0) {
    return std::nullopt;
  }
  return FileStamp{.mode = FileMode(status.stx_mode),
                   .device = makedev(status.stx_dev_major, status.stx_dev_minor),
                   .inode = status.stx_ino,
                   .size = status.stx_size,
                   .links = status.stx_nlink,
                   .modified = to_timestamp(status.stx_mtime),
                   .changed = to_timestamp(status.stx_ctime),
                   .is_complete = (status.stx_mask & wanted) == wanted,
                   .is_mount_point = (status.stx_attributes & STATX_ATTR_MOUNT_ROOT) != 0,
                   .is_immutable = (status.stx_attributes & STATX_ATTR_IMMUTABLE) != 0,
                   .is_append_only = (status.stx_attributes & STATX_ATTR_APPEND) != 0,
                   .owner = status.stx_uid,
                   .group = status.stx_gid,
                   .stands_for = makedev(status.stx_rdev_major, status.stx_rdev_minor)};
}

std::array<std::uint64_t, 6> numbers_of(const FileStamp& stamp) {
  return {stamp.mode.bits(),
          stamp.device,
          stamp.inode,
          stamp.size,
          static_cast<std::uint64_t>(stamp.modified.time_since_epoch().count()),
          static_cast<std::uint64_t>(stamp.changed.time_since_epoch().count())};
}

FileStamp required(const std::optional<FileStamp>& stamp) {
  if (!stamp) {
    throw system_error("cannot examine");
  }
  return *stamp;
}

}  // namespace

FileStamp FileStamp::of(const File& file) {
  return required(take_stamp(file.descriptor(), "", AT_EMPTY_PATH));
}

std::optional<FileStamp> FileStamp::of(const File& directory, const std::string& name) {
  const auto stamp = take_stamp(directory.descriptor(), name.c_str(), AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT);
  return !stamp && errno == ENOENT ? stamp : required(stamp);
}

FileStamp FileStamp::following(const std::string& path) {
  return required(take_stamp(AT_FDCWD, path.c_str(), 0));
}

std::string FileStamp::packed() const {
  std::string bytes;
  bytes.reserve(48);
  pack_into(bytes);
  return bytes;
}

void FileStamp::pack_into(std::string& bytes) const {
  bytes.clear();
  for (const std::uint64_t number : numbers_of(*this)) {
    pack_number(bytes, number);
  }
}

}  // namespace digestry::inline tree
