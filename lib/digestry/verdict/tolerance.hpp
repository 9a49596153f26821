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
  // Takes out the changes that it excuses, or that `further` does, and returns them. A move is a removal
  // and an addition, each of which needs an excuse of its own.
  std::vector<Change> take_excused(std::vector<Change>& changes, const FurtherExcuse& further = {}) const;

  // The paths of the expected files that excuse none of these.
  std::vector<RelativePath> unused(std::span<const Change> excused) const;
};

// Whether any of the subject's `items` lies at a path that the other tree has too.
bool has_path_in_common(std::uint64_t items, std::span<const Change> changes,
                        std::span<const Change> excused);

// As tally_changes. But a subject is no part of a tree with which it has no path in common.
Tally tally_tolerated(std::uint64_t items, std::span<const Change> changes, std::span<const Change> excused);

}  // namespace digestry::inline verdict
