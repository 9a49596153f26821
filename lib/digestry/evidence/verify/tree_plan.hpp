#pragma once

#include "digestry/evidence/verify/subject_tree.hpp"

namespace digestry {

// What the evidence and the options ask of a tree, worked out before any of it is read.
class TreePlan {
 public:
  explicit TreePlan(const Check& check);

  ReadingPlan reading() const;

  bool fails_extras() const { return m_fails_extras; }
  bool is_optional(const Artifact& artifact) const;
  // Nothing if the path is absolute, and not within the subject.
  std::optional<RelativePath> path_of(const ListedFile& file) const;
  // A single tree that the user has pointed at must be that tree. Else a clean copy inside it would pass for
  // it.
  bool must_be_subject(const Artifact& artifact) const;
  // Whether a package's code and tree digests are of all there is, rather than of the files that it lists.
  bool is_whole_subject(const Artifact& artifact) const;

 private:
  void plan_package(const Artifact& artifact, ReadingPlan& plan) const;
  void plan_search(const Artifact& artifact, ReadingPlan& plan) const;

  const Check& m_check;
  const std::vector<Artifact>& m_artifacts;
  std::optional<AbsolutePath> m_directory;
  bool m_needs_mentioned;  // The evidence has nothing else.
  bool m_fails_extras;
};

// An artifact's name is only a hint, and may be anything.
std::optional<RelativePath> name_as_path(const Artifact& artifact);
bool has_tree_digests(const Artifact& artifact);

}  // namespace digestry
