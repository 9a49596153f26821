#pragma once

#include <unordered_map>

#include "digestry/evidence/verify/subject_tree.hpp"

namespace digestry::evidence {

// What the evidence and the options ask of a tree, worked out before any of it is read.
class TreePlan {
 public:
  // `compared` is as for check_tree.
  TreePlan(const Check& check, const std::vector<RelativePath>& compared);

  ReadingPlan reading() const;

  bool fails_extras() const { return m_fails_extras; }
  bool is_optional(const Claim& claim) const;
  // Where its name says that it is. Nothing if that is no path within the subject.
  std::optional<RelativePath> exact_path(const Claim& claim) const;
  // Whether the artifact has to be the whole subject, and may not be a folder in it. Otherwise a changed tree
  // could pass by holding a clean copy of itself.
  bool must_be_subject(const Artifact& artifact) const;
  // Whether a package's code and tree digests are of all there is, rather than of the files that it lists.
  bool is_whole_subject(const Artifact& artifact) const;

 private:
  void plan_listed_file(const Claim& claim, ReadingPlan& plan) const;
  void plan_search(const Claim& claim, ReadingPlan& plan) const;
  bool is_on_disk(const RelativePath& path) const;

  const Check& m_check;
  const std::vector<RelativePath>& m_compared;
  std::optional<AbsolutePath> m_directory;
  std::size_t m_artifacts = 0;
  std::size_t m_packages = 0;
  bool m_needs_mentioned = true;  // The evidence has only dependencies, so they have to be there.
  bool m_fails_extras;
  mutable std::pair<RelativePath, bool> m_last_looked_for{{}, true};
};

bool has_tree_digests(const Artifact& artifact);

// Where listed files have been found, if not at their own paths.
using Relocations = std::unordered_map<const ListedFile*, RelativePath>;

// Checks what each package says of all its files together: its verification code and its git ids. The claims
// of the files that it lists have been settled.
void check_packages(const Check& check, const TreePlan& plan, SubjectTree& tree,
                    const Relocations& relocations);

}  // namespace digestry::evidence
