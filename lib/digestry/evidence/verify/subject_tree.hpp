#pragma once

#include <map>
#include <unordered_set>

#include "digestry/evidence/verify/checks.hpp"

namespace digestry {

// What has to be read of a tree. A checksum file in a folder of downloads must not cost reading all of them.
class ReadingPlan {
 public:
  void want_everything() { m_wants_everything = true; }
  // A file, or a directory with all beneath it.
  void want(const RelativePath& path);
  void want_digests(const DigestSet& claimed);

  bool wants_everything() const { return m_wants_everything; }
  bool wants(const RelativePath& path) const;
  const Algorithms& algorithms() const { return m_algorithms; }

 private:
  bool m_wants_everything = false;
  std::unordered_set<std::string> m_paths;
  std::unordered_set<std::string> m_directories_above;
  Algorithms m_algorithms;
};

// The subject of a check, as far as it has been read.
class SubjectTree {
 public:
  SubjectTree(const Check& check, const ReadingPlan& plan);

  const Manifest& manifest() const { return m_reading.manifest; }
  const std::vector<Skipped>& special_files() const { return m_reading.skipped; }
  // Files and directories that were not looked at.
  std::size_t names_passed_over() const { return m_names_passed_over; }

  Result judge_file(const RelativePath& path, const DigestSet& claimed) const;
  // Quickest when it is asked in path order.
  const Entry* regular_file(const RelativePath& path) const;
  // Of the regular file that a path leads to without leaving the subject.
  std::optional<Version> file_at(const RelativePath& path) const;
  Result judge_directory(const Artifact& artifact, const RelativePath& directory) const;
  bool has_links(const RelativePath& directory) const;

 private:
  // Those digests of the directory that `claimed` has too, and that exist for it.
  DigestSet digests_of(const RelativePath& directory, const DigestSet& claimed) const;
  // Throws if a link leads out of the subject.
  std::optional<Version> through_links(const RelativePath& path) const;

  const Check& m_check;
  Algorithms m_algorithms;
  std::optional<AbsolutePath> m_directory;  // If paths in the tree are paths on disk.
  TreeReading m_reading;
  std::map<RelativePath, std::string> m_unreadable;
  std::size_t m_names_passed_over = 0;
  mutable std::size_t m_next_entry = 0;
};

}  // namespace digestry
