#pragma once

#include <map>
#include <set>

#include "digestry/evidence/verify/checks.hpp"

namespace digestry::evidence {

// What has to be read of a tree. A checksum file in a folder of downloads must not cost reading all of them.
struct ReadingPlan {
  bool wants_everything = false;
  std::function<bool(std::string_view)> wants_name;  // Files, at any depth, by their last names.
  std::vector<std::string> paths;
  std::set<RelativePath> left_alone;  // Places that have been compared already.
  Algorithms algorithms;

  // A file, or a directory with all beneath it.
  void want(const RelativePath& path) { paths.push_back(path.bytes()); }
  void want_digests(const DigestSet& claimed);
  // The paths must have been sorted.
  bool wants(const RelativePath& path, bool is_directory) const;
};

// The subject of a check, as far as it has been read. Each item of it is unlisted until it has been judged.
class SubjectTree {
 public:
  SubjectTree(const Check& check, ReadingPlan plan);

  const Manifest& manifest() const { return m_tree.manifest; }
  const std::vector<LeftOut>& left_out() const { return m_tree.left_out; }
  // Each with its cause.
  const std::map<RelativePath, std::string>& unreadable() const { return m_unreadable; }
  bool is_evidence_itself(const RelativePath& path) const { return path == m_evidence; }
  bool has_directory(const RelativePath& path) const;
  bool has_links(const RelativePath& directory) const;
  // Whether there is something other than a directory, which has not been judged.
  bool is_unlisted(const RelativePath& path) const;
  // The same for a path that is known to be a file, without a look at the disk.
  bool is_unjudged(const RelativePath& path) const;

  // Quickest when it is asked in path order.
  const Entry* regular_file(const RelativePath& path) const;
  // Of the regular file that a path leads to without leaving the subject.
  std::optional<Version> file_at(const RelativePath& path) const;

  // Unlike the judge_ functions, these two leave the items unlisted.
  Result compare_file(const RelativePath& path, const DigestSet& claimed) const;
  Result compare_directory(const Artifact& artifact, const RelativePath& directory) const;

  Result judge_file(const RelativePath& path, const DigestSet& claimed);
  // For an item that is accounted for without being compared.
  void set_aside(const Entry& entry) { m_is_judged[position_of(entry)] = true; }
  // For a comparison by digests of a whole directory. The result then stands for each item that those cover.
  Result judge_directory(Result comparison, const RelativePath& directory,
                         const std::set<RelativePath>& left_out = {});

  // Enters in the ledger all that has not been judged. `forbids` says which regular files have to be listed.
  void enter_unlisted(const std::function<bool(const RelativePath&)>& forbids = {}) const;

 private:
  void leave_out_copy_of_evidence(const AbsolutePath& evidence);
  // Throws if a link leads out of the subject, or nowhere.
  std::optional<Version> through_links(const RelativePath& path) const;
  // Of what lies at the path itself, even if the manifest lacks it.
  std::optional<FileMode> mode_at(const RelativePath& path) const;

  std::size_t position_of(const Entry& entry) const { return &entry - manifest().entries().data(); }

  const Check& m_check;
  Algorithms m_algorithms;
  std::optional<AbsolutePath> m_directory;  // If paths in the tree are paths on disk.
  std::optional<RelativePath> m_evidence;
  WholeTree m_tree;
  std::map<RelativePath, std::string> m_unreadable;
  std::vector<bool> m_is_judged;              // For each entry.
  std::set<RelativePath> m_judged_elsewhere;  // Those that the manifest lacks.
  mutable std::size_t m_next_entry = 0;
};

}  // namespace digestry::evidence
