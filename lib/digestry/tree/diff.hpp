#pragma once

#include <functional>
#include <span>

#include "digestry/tree/change.hpp"

namespace digestry::inline tree {

// Equal in type, and in every digest that both have.
bool same_content(const Version& a, const Version& b);

// Nothing if the two are the same. Metadata counts only if both have some.
std::optional<ChangeKind> classify(const std::optional<Version>& from, const std::optional<Version>& to);
// Also in what is known of their metadata.
bool is_same_version(const std::optional<Version>& a, const std::optional<Version>& b);

// Whether the change is an addition or a removal that pair_moves would consider.
bool could_be_move(const Change& change);
// Turns each removal and addition of the same content into one move, and sorts by path.
void pair_moves(std::vector<Change>& changes);
// The reverse.
void split_moves(std::vector<Change>& changes);

// What comparing two trees has shown. Each item of the second is counted as equal, or is the `to` of a
// change. One that is neither has not been compared.
struct TreeDiff {
  std::uint64_t items = 0;
  std::uint64_t equal = 0;
  std::vector<Change> changes;
  std::vector<Change> excused;  // Changes that do not count.

  // The paths that both trees have, whether or not they differ there.
  std::uint64_t paths_in_common() const;

  // Of each modification whose two contents `are_equivalent`, leaves only what it does to the mode.
  void take_as_equal(const std::function<bool(const Change&)>& are_equivalent);
};

TreeDiff diff(const Manifest& from, const Manifest& to);

// Positions in the two lists of pair_names.
struct NamePair {
  std::size_t removed = 0;
  std::size_t added = 0;
};

// Which files of one content have moved where, by their last names in the order of their paths. Equal names
// pair first, since a move usually keeps the name.
std::vector<NamePair> pair_names(std::span<const std::string_view> removed,
                                 std::span<const std::string_view> added);

}  // namespace digestry::inline tree
