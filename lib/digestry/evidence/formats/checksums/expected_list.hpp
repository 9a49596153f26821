#pragma once

#include <span>

#include "digestry/tree/change.hpp"

// The reviewed files of a release, as the lines of sha256sum. That program has no line for a symbolic link,
// so one stands behind "# link ", with the digest of its target's text.
namespace digestry::evidence {

// Of what the changes lead to.
std::string write_expected_list(std::span<const Change> changes);

// Throws, naming the line, unless each is such a line, a comment or blank.
std::vector<Entry> read_expected_list(std::string_view text);

}  // namespace digestry::evidence
