#pragma once

#include "digestry/scan/storage.hpp"

// A repository is not made in one step, and a copy of one may take hours. Until it is whole, its files would
// count as added and its refs as broken. So it is pending for as long as it keeps changing, like any upload.
namespace digestry::scan {

// Otherwise anything could be hidden in what looks like a new repository, by touching it now and then.
inline constexpr Duration longest_pending = std::chrono::hours{1};

// Whether a directory with this name, which holds these names, may be on its way to being a bare repository.
bool may_become_repository(std::string_view name, const std::vector<std::string>& names);

// Whether anything at or beneath `path` has changed within `time`, or is vanishing.
bool has_changed_within(Duration time, const Storage& storage, const index::Root& root,
                        const RelativePath& path);

bool has_packed_refs(const AbsolutePath& repository);
// Git makes them with the repository, and never removes them.
bool lacks_ref_directories(const AbsolutePath& repository);

// Whether the repository has come of late, and after `watched_at`, and the file of this ref was written
// before that, as a copy that keeps times shows it.
bool is_copied_ref(const AbsolutePath& repository, const std::string& name, Timestamp watched_at);

}  // namespace digestry::scan
