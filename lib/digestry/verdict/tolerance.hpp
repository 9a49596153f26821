#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "digestry/tree/change.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::inline verdict {

// The ways in which the user lets a subject differ from the tree that it is compared with.
struct Tolerance {
  bool ignores_missing = false;
  std::optional<std::vector<Entry>> expected;  // Reviewed files and links, each with its sha256.

  bool is_given() const { return ignores_missing || expected; }

  using FurtherExcuse = std::function<std::optional<Excuse>(Change&)>;
  // Moves the changes that it excuses, or that `further` does, to the excused ones. A move is a removal and
  // an addition, each of which needs an excuse of its own.
  void excuse(TreeDiff& diff, const FurtherExcuse& further = {}) const;

  // The paths of the expected files that excuse none of these.
  std::vector<RelativePath> unused(std::span<const Change> excused) const;
};

}  // namespace digestry::inline verdict
