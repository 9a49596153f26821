#pragma once

#include <functional>
#include <span>

#include "digestry/tree/change.hpp"

namespace digestry::inline tree {

// Equal in type, and in every digest that both have.
bool same_content(const Version& a, const Version& b);

// Nothing if the two are the same.
std::optional<ChangeKind> classify(const std::optional<Version>& from, const std::optional<Version>& to);

// Turns each removal and addition of the same content into one move, and sorts by path.
void pair_moves(std::vector<Change>& changes);
// The reverse.
void split_moves(std::vector<Change>& changes);

// Of each modification whose two contents `are_equivalent`, leaves only what it does to the mode.
void drop_changes_of_content(std::vector<Change>& changes,
                             const std::function<bool(const Change&)>& are_equivalent);

std::vector<Change> diff(const Manifest& from, const Manifest& to);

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
