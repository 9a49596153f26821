#pragma once

#include <map>
#include <string>
#include <vector>

#include "digestry/tree/archive/archive_limits.hpp"
#include "digestry/tree/archive/decompression.hpp"
#include "digestry/tree/source.hpp"

namespace digestry::inline tree {

// What rpm installs a file as. It takes only the bytes from the payload.
struct RpmFile {
  std::string name;  // Without a slash in front.
  FileMode mode;
  std::uint64_t size = 0;
  std::string digest;  // In hex. Empty unless it is a regular file.
  std::string link_target;
  bool is_ghost = false;                          // It is in no payload.
  std::pair<std::uint64_t, std::uint64_t> inode;  // With its device.
};

// The main header of an RPM package. Its layout is in rpm's manual, under "Package format".
struct RpmHeader {
  std::vector<RpmFile> files;
  Algorithm algorithm = algorithms::sha256;  // Of their digests.
  PackageScripts scripts;
  Compression compression = Compression::none;
  std::uint64_t payload_start = 0;

  static RpmHeader read(const File& file, const ArchiveBudget& budget);
};

}  // namespace digestry::inline tree
