#pragma once

#include "digestry/index/index.hpp"
#include "digestry/index/root.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/file_reader.hpp"

namespace digestry {

// Indexes the members of an archive that a scan has just read, to the root's depth, unless the index has
// them already. What is wrong with the archive is stored with it. Returns an error only if trying again
// could help, as when the file has changed since `reading`.
std::optional<Error> index_members(Index& index, const RootSettings& settings, const Directory& directory,
                                   const std::string& name, const FileReading& reading, Progress& progress);

}  // namespace digestry
