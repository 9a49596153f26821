#pragma once

#include <set>

#include "digestry/tree/git/checkout/conversion.hpp"
#include "digestry/tree/git/repository.hpp"
#include "digestry/tree/shape.hpp"

namespace digestry::inline tree {

// The files that a sparse checkout omits: the entries of git's index with the skip-worktree bit.
class SkippedPaths {
 public:
  explicit SkippedPaths(const Repository& repository);

  bool contains(const RelativePath& file) const;
  // The entries without the bit, which git expects in the work tree.
  const std::vector<RelativePath>& others() const { return m_others; }

 private:
  std::set<std::string, std::less<>> m_skipped;  // A sparse index has whole directories, as "name/".
  std::vector<RelativePath> m_others;
};

// All that decides what git writes into a work tree, besides the commit.
struct CheckoutSettings {
  explicit CheckoutSettings(const Repository& repository);

  // Whether a sparse checkout does without this file: its patterns say so, and git has acted on them.
  bool omits(const RelativePath& file) const;
  // Equal for equal settings, and empty for the defaults.
  std::string packed() const;

  bool keeps_modes;
  bool keeps_links;
  LetterCase letter_case;
  LineEndingSettings line_endings;
  LocalAttributes attributes;
  std::optional<Excludes> sparse_patterns;  // Here a match means that the path is there.
  std::optional<SkippedPaths> skipped;

 private:
  bool is_outside_patterns(const RelativePath& file) const;
};

}  // namespace digestry::inline tree
