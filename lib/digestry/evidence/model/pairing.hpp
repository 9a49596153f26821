#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "digestry/base/path.hpp"
#include "digestry/evidence/model/purl.hpp"

// Which file a claim is about. Names decide that, and digests only what comes of it.
namespace digestry::evidence {

// The path in a name as producers write it: "dist/app", "./app", "file:app", "/build/app", "dist\app" or a
// URL. It is the top for what names no file, such as a package URL.
RelativePath path_in_name(std::string_view name);

// The last `count` names of a path that has at least so many.
std::string_view ending_of(const RelativePath& path, std::size_t count);

// The last name in a path, without what Windows or an editor may have done to it: backslashes, case and
// spaces. Never to find a file by, but to tell that evidence means to speak of one.
std::string loose_file_name(const RelativePath& path);

// Whether a tree that lies in a directory or an archive of this name is the one that a claim names: "web" for
// "out/web", and "web.tar.gz" too.
bool is_tree_named(std::string_view own_name, const RelativePath& claimed);

// The positions of those `names` that fit a lone file best: those that share the most names with the end of
// its path, and failing that those that differ from its name only as Windows or an editor would make them.
std::vector<std::size_t> names_that_fit(std::span<const RelativePath> names, const RelativePath& file);

// Whether evidence about `stated` is about the package that the user demands. It may add qualifiers that say
// where the package lies or which of its parts is meant, but none that would make it another artifact.
bool is_about_package(const Purl& stated, const Purl& demanded);

}  // namespace digestry::evidence
