#pragma once

#include "digestry/tree/change.hpp"

namespace digestry::report {

// What the reports have in common. Each function that takes text expects it to be printable.

// As text or an attribute's value, in XML or HTML.
std::string markup_escaped(std::string_view printable_text);
// Up to the start of the body, with the styles.
std::string html_head(std::string_view title);
std::string html_row(std::string_view tag, std::initializer_list<std::string_view> cells);

std::string csv_row(std::initializer_list<std::string_view> cells);

// As ALGORITHM:HEX. Empty for what has no bytes, such as a directory.
std::string first_digest(const std::optional<Version>& version);
// What there is to say of a change besides its kind and its digests. It is not yet printable.
std::vector<std::string> notes_on(const Change& change);
std::vector<std::string> notes_on_parts(const Change& change);

}  // namespace digestry::report
