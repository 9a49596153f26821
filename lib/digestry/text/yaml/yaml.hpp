#pragma once

#include "digestry/text/document.hpp"

namespace digestry::inline text {

// Each document of a YAML stream, with aliases and merges expanded. Of a repeated key the last counts, as in
// Go.
std::vector<Document> read_yaml(std::string_view text);
// Reads every scalar as a string, for formats whose digests and versions may look like numbers. A repeated
// key is an error.
std::vector<Document> read_yaml_as_text(std::string_view text);

// False if reading drops a tag or a repeated key, or may round a number.
bool is_yaml_read_exactly(std::string_view text);
// Text that is JSON is read by JSON's stricter rules.
std::vector<Document> read_json_or_yaml(std::string_view text);
bool looks_like_json(std::string_view text);

std::string write_yaml(Node top);

}  // namespace digestry::inline text
