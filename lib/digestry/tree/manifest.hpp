#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "digestry/base/path.hpp"
#include "digestry/digest/digest_set.hpp"
#include "digestry/tree/file_mode.hpp"
#include "digestry/tree/metadata.hpp"

namespace digestry::inline tree {

// What one name holds. The content of a symbolic link is its target's text. That of a nested
// repository is its gitCommit, or nothing if its HEAD names no commit.
struct Version {
  FileMode mode;
  std::uint64_t size = 0;
  DigestSet digests;
  std::string text_blob;  // What LineEndingProbe found, if the bytes were just read.
  Metadata metadata;

  friend bool operator==(const Version&, const Version&) = default;
};

struct Entry {
  RelativePath path;
  Version version;

  friend bool operator==(const Entry&, const Entry&) = default;
};

// A whole tree, whatever it was read from. Directories appear only as parts of paths, modes are git's and
// there is no metadata, so that a directory, an archive and a revision with the same files have equal
// manifests. The files of a nested repository may be listed beneath its own entry.
class Manifest {
 public:
  Manifest() = default;

  // Sorts by path. Throws if a path is repeated, or is both a file and a directory.
  explicit Manifest(std::vector<Entry> entries);

  static Manifest unpack(std::string_view packed);
  std::string packed() const;

  const std::vector<Entry>& entries() const { return m_entries; }
  std::vector<Entry> take_entries() && { return std::move(m_entries); }
  const Entry* find(const RelativePath& path) const;
  std::span<const Entry> entries_beneath(const RelativePath& directory) const;

  // Without the entries of nested repositories themselves; their files stay.
  Manifest without_gitlinks() const;
  Manifest regular_files() const;
  // They point into this manifest.
  std::set<std::string_view> last_names() const;

  // The one directory that holds everything, if there is one.
  std::optional<RelativePath> top_folder() const;
  // What lies beneath a directory, as seen from there.
  Manifest inside(const RelativePath& directory) const;

  // Of regular files alone.
  std::uint64_t file_count() const;
  std::uint64_t total_size() const;

  friend bool operator==(const Manifest&, const Manifest&) = default;

 private:
  std::vector<Entry> m_entries;
};

}  // namespace digestry::inline tree
