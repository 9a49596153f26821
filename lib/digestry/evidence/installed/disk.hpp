#pragma once

#include "digestry/base/error.hpp"
#include "digestry/base/path.hpp"

// Quick looks at the disk, to recognise a folder or to find a file. They follow links, and take what cannot
// be read for absent, so nothing may be found good by them alone.
namespace digestry::evidence::installed {

bool is_there(const AbsolutePath& path);
bool is_folder(const AbsolutePath& path);
// Sorted.
std::vector<std::string> names_in(const AbsolutePath& folder);
// Empty unless it is a regular file of at most limits::kept_file_bytes.
std::string text_at(const AbsolutePath& file);

// Where a link in `folder` with this text leads, without a look at the disk. Nothing if ".." follows a name,
// since that name may be a link itself.
std::optional<AbsolutePath> place_named(AbsolutePath folder, std::string_view text);

// The folder that an environment variable names, or else this one in the user's home or cache folder.
std::optional<AbsolutePath> folder_in_home(const std::optional<std::string>& chosen, std::string_view usual);
std::optional<AbsolutePath> folder_in_cache(const std::optional<std::string>& chosen, std::string_view usual);

}  // namespace digestry::evidence::installed
