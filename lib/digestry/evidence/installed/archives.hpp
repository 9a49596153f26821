#pragma once

#include <unordered_map>

#include "digestry/evidence/installed/lock_graph.hpp"
#include "digestry/evidence/verify/checks.hpp"

// The first link of the chain: finding each package's archive, and holding it to the lockfile.
namespace digestry::evidence::installed {

// By which the files of an archive are compared with the installed ones.
inline constexpr Algorithm file_algorithm = algorithms::sha256;

struct PackageArchive {
  SubjectSpec source;
  Manifest files;

  // Reads the archive again. Nothing if it has changed, or the file is too large to hold in memory.
  std::optional<std::string> text_of(const Entry& file) const;
};

// Leaves out the first `strip` folders of each path.
PackageArchive read_package_archive(const std::string& path, const File& file, std::size_t strip,
                                    const Check& check);

// A file that may be a package's archive.
struct Candidate {
  std::string path;
  bool is_named_so = true;  // If it is not, other bytes only show that it is another package's.
};

using Candidates = std::vector<Candidate>;

// The files at any depth of some folders, by their names.
class ArchiveFolders {
 public:
  explicit ArchiveFolders(const std::vector<std::string>& folders);

  Candidates files_of(const LockEntry& entry) const;

 private:
  std::unordered_multimap<std::string, std::string> m_paths;
};

// What the search has to know of an ecosystem.
struct ArchiveRules {
  std::size_t strip = 0;
  std::function<Candidates(const LockEntry&)> find_in_caches;
  std::function<std::string(const LockEntry&)> command_to_get;
  // If set, why a pinned file of this name cannot be compared with what was installed. Empty if it can.
  std::function<std::string_view(std::string_view path)> why_unusable;
};

struct ArchiveRequest {
  const LockEntry* entry = nullptr;
  // If the entry has several archives, these two choose the one that was installed.
  std::string likely_name_part;
  std::function<bool(const Manifest&)> fits;
};

struct FoundArchive {
  std::optional<PackageArchive> archive;  // One that fits, or else any that the lockfile pins.
  std::string why_none;
  std::vector<Result> mismatches;  // Files with the name of its archive, and other bytes.
};

// One for each request. It looks in the folders that the user has named, and then in the caches.
std::vector<FoundArchive> find_archives(const std::vector<ArchiveRequest>& requests,
                                        const ArchiveRules& rules, const Check& check);

}  // namespace digestry::evidence::installed
