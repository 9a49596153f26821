#pragma once

#include <optional>
#include <string>
#include <vector>

#include "digestry/base/file.hpp"
#include "digestry/tree/archive/archive_limits.hpp"

namespace digestry {

// The names in a zip's directory, as bytes and in the order of their data. Nothing if the file is no zip.
//
// A zip names each entry twice, and programs differ in which name they believe; libarchive also drops an
// entry that shares its data with another. Either would let an archive unpack to other files than those
// that were hashed, so this throws unless the two lists agree. It refuses a declared bomb, too.
std::optional<std::vector<std::string>> read_zip_names(const File& file, const ArchiveBudget& budget);

}  // namespace digestry
