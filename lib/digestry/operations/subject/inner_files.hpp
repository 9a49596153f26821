#pragma once

#include "digestry/api/content.hpp"
#include "digestry/tree/subject_spec.hpp"

namespace digestry::operations {

// Opens the subject if it is an archive or an image, each archive of a tree, and the archives in those. What
// cannot be opened has a fault. Throws if an archive is past the limits, which the user can raise.
std::vector<api::OpenedArchive> open_archives(const SubjectSpec& spec, const Manifest& files,
                                              const Algorithms& wanted, Progress& progress);

}  // namespace digestry::operations
