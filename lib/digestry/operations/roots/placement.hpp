#pragma once

#include "digestry/api/subject.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/index/roots/root.hpp"

// Which root a path or a name means.
namespace digestry::operations {

struct Placement {
  index::Root root;
  RelativePath path;

  // "root:path", or the root's name alone.
  std::string shown() const;
};

// The roots that have not been unwatched, sorted by name.
std::vector<index::Root> live_roots(index::Index& index);

// The innermost of `roots` that looks at `path`.
std::optional<Placement> place_path(const index::Index& index, const std::vector<index::Root>& roots,
                                    const AbsolutePath& path, bool is_directory);

// As place_path. But should a link have taken the place of a root, or of a directory above one, a path
// through it still means that root: otherwise planting the link would escape the baseline.
std::optional<Placement> place_location(const index::Index& index, const std::vector<index::Root>& roots,
                                        const ResolvedPath& location, bool is_directory);

// Whether the root has, or ever had, a file at or beneath the path.
bool is_known(const index::View& view, const Placement& at);
// Throws if not, so that a mistyped path is never reported as clean.
void require_known(const index::View& view, const Placement& at);

// Throws if a bare repository lies at or beneath the path, since comparing the files around it would
// pass for a check of all of it.
void require_only_files(const index::View& view, const Placement& at);

enum class Prefer { name, path };

// Throws, with a suggestion, if the operand means none of `roots`. It also throws rather than answer about a
// root of that name when the caller may have meant another directory.
Placement place_operand(const std::vector<index::Root>& roots, const api::Place& place, Prefer prefer);

// The same for an operand that may have been copied from what `drift` prints: with its escapes, or as
// "ROOT:PATH". The first reading that the index knows wins, and the plain one comes first.
Placement place_printed(index::Index& index, const std::vector<index::Root>& roots, const api::Place& place,
                        Prefer prefer);

// Adds the path in `root` that is printed as `text`, if there is one.
void add_printed_reading(const index::Root& root, std::string_view text, std::vector<Placement>& readings);

}  // namespace digestry::operations
