#pragma once

#include "digestry/tree/disk/file_stamp.hpp"
#include "digestry/tree/metadata.hpp"

namespace digestry::inline tree {

using ExtendedAttributes = std::map<std::string, std::string>;

// Of the name itself, never of a link's target. It opens nothing, so the name may be a FIFO or a device.
ExtendedAttributes read_extended_attributes(const std::string& path);

// All that `watch --metadata` tracks of one name.
Metadata inode_metadata(const FileStamp& stamp, const ExtendedAttributes& extended);

}  // namespace digestry::inline tree
