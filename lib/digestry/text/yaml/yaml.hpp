#pragma once

#include "digestry/text/document.hpp"

namespace digestry::inline text {

// Each document of a YAML stream, with aliases and merges expanded. Of a repeated key the last counts, as in
// Go.
std::vector<Document> read_yaml(std::string_view text);
// For formats that have no numbers or flags, but digests and versions that look like them. A repeated key is
// an error.
std::vector<Document> read_yaml_as_text(std::string_view text);

// False if reading drops a tag or a repeated key, or may round a number.
bool is_yaml_read_exactly(std::string_view text);
// As JSON if it is that, with JSON's stricter rules.
std::vector<Document> read_json_or_yaml(std::string_view text);
bool looks_like_json(std::string_view text);

std::string write_yaml(Node top);

}  // namespace digestry::inline text
