#pragma once

#include <functional>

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

}  // namespace digestry::inline tree
