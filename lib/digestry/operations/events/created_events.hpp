#pragma once

#include <set>

#include "digestry/index/bus/announcements.hpp"

// Which ArtifactCreated event of a pipeline a file of a store belongs to. It is always one with the file's
// bytes. Since many releases may share those, as they do a licence, names choose among the events.
namespace digestry::operations {

// Nothing if there is no event for the file, or none that fits it better than the one that it has.
std::optional<index::CreatedFile> find_better_event(const index::View& view, const Entry& file,
                                                    const std::optional<index::Publication>& present);

// The files of a root's baseline that have these bytes.
std::set<RelativePath> baseline_paths_of(const index::View& view, index::RootId root,
                                         const DigestSet& digests);

}  // namespace digestry::operations
