#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "digestry/tree/subject_spec.hpp"

// The bytes of a few files of a tree, for when their digests do not say enough.
namespace digestry::inline tree {

using Contents = std::map<RelativePath, std::string>;
using ContentReader = std::function<Contents(const std::vector<Entry>& wanted)>;

// Whether the bytes have the version's digests.
bool is_content_of(const Version& version, std::string_view bytes);

// Reads the tree again, for entries of its manifest. One is left out if it has changed since, cannot be
// read, or lies past limits::kept_file_bytes or limits::kept_files_bytes.
Contents read_contents(const SubjectSpec& spec, const std::vector<Entry>& wanted);

}  // namespace digestry::inline tree
