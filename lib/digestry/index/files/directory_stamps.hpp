#pragma once

#include <span>

#include "digestry/digest/hasher.hpp"
#include "digestry/index/files/entries.hpp"

namespace digestry::index {

// A digest of the names and stamps of one directory's files, which must be added in the order of their names.
class StampDigest {
 public:
  void add(std::string_view name, std::string_view packed_stamp);
  std::string finish() const;

 private:
  std::string m_packed;
};

// If there is one, a directory on disk with that digest has exactly the files that the index has there, and
// none of them needs to be read.
std::optional<std::string> load_stamp_digest(const View& view, DirectoryId directory);
// From the directory's rows. Nothing if it has no file, or one that a scan has to look at whatever its stamp.
std::optional<std::string> compute_stamp_digest(const View& view, DirectoryId directory);
void store_stamp_digests(Index& index, std::span<const DirectoryId> directories);

}  // namespace digestry::index
