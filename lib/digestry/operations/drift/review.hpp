#pragma once

#include <vector>

#include "digestry/api/decisions.hpp"
#include "digestry/index/roots/roots.hpp"

// Accepting exactly what somebody has read.
namespace digestry::operations {

// The review's changes that are in this root, and have not been put back. Throws if the review is not of that
// root, or does not say exactly what each change leads to.
std::vector<Change> reviewed_changes(const api::Review& review, const index::Root& root);

// Puts the present drift in place of each reviewed change that it equals, and drops one that has been
// accepted already. Takes out the others, and returns them.
std::vector<Change> keep_those_as_reviewed(const index::View& view, const index::Root& root,
                                           std::vector<Change>& reviewed);

}  // namespace digestry::operations
