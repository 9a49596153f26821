#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "digestry/base/file.hpp"
#include "digestry/base/time.hpp"
#include "digestry/tree/file_mode.hpp"

namespace digestry::inline tree {

// File times advance in ticks, so a stamp can outlast a write:
//
//   1. a program writes the file, and its times become T;
//   2. we read it, and keep the digest under that stamp;
//   3. within the same tick the program writes again, and the times stay T.
//
// So a stamp is trusted only if the file had been still for this long when the read began. It covers
// the coarsest ticks in use (FAT's). A wrong "no" costs one read; a wrong "yes" vouches for bytes
// that nobody hashed.
inline constexpr Duration stamp_quiet_period = std::chrono::seconds{2};

// What the file system says of a file without its being read.
struct FileStamp {
  FileMode mode;
  std::uint64_t device = 0;
  std::uint64_t inode = 0;
  std::uint64_t size = 0;
  std::uint32_t links = 1;
  Timestamp modified;
  Timestamp changed;        // ctime, which unlike mtime no program can put back.
  bool is_complete = true;  // Some file systems cannot give all of the above.
  bool is_mount_point = false;

  // A change of these changes the ctime too.
  bool is_immutable = false;
  bool is_append_only = false;
  std::uint32_t owner = 0;
  std::uint32_t group = 0;
  std::uint64_t stands_for = 0;  // The number of a device.

  static FileStamp of(const File& file);
  // Of the name itself, never of a link's target. Nothing if there is no such name.
  static std::optional<FileStamp> of(const File& directory, const std::string& name);
  // Of whatever `path` leads to.
  static FileStamp following(const std::string& path);

  // Whether a digest, read from `read_began` on, can be reused for as long as the file has this stamp.
  bool vouches_for_read(Timestamp read_began, Duration quiet_period) const {
    return is_complete && changed <= read_began - quiet_period;
  }

  // Equal for equal stamps; the form that an index keeps.
  std::string packed() const;
  // The same in a string that is used again, since a sweep asks it of every file.
  void pack_into(std::string& bytes) const;

  friend bool operator==(const FileStamp&, const FileStamp&) = default;
};

}  // namespace digestry::inline tree
