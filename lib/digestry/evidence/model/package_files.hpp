#pragma once

#include "digestry/evidence/model/evidence.hpp"

// What each ecosystem calls the files of a package. Lockfiles, SBOMs and indexes all go by these rules.
namespace digestry::evidence {

// The names and folders of a package's file. `stated_name` is what the evidence itself calls that file, if
// anything. There are no names if neither it nor the ecosystem gives one.
Download download_of(const Purl::Parts& package, std::string_view stated_name = {});

// The same for a package that an SBOM or a statement gives a digest of. `location` is a URL or a path.
Download component_download(const std::optional<Purl>& identity, std::string_view name,
                            std::string_view version, std::string_view location);

// The names under which a Download may speak of a file: its own, that without a URL's escapes, and keys for
// the other spellings that its ecosystem allows. A key starts with a slash, as no file's name can.
std::vector<std::string> download_keys(std::string_view file_name);

// Whether the package's ecosystem would call one of its files so, and the folders are not another package's.
bool is_file_of(const Purl& package, const RelativePath& file);

// Whether a file lies where a repository or a cache keeps another package, which may use the same file names.
bool lies_with_other_package(const Purl::Parts& package, const RelativePath& file);

// Whether a file is called like a wheel or a source archive of some Python release.
bool is_python_file(std::string_view file_name);
// Stands in a Download's names for any wheel or source archive of that release.
std::string python_release_key(std::string_view name, std::string_view version);

// The last part of a URL or a path, decoded.
std::string file_name_in_url(std::string_view url);

// The rest is too loose to pair a file with a claim, but shows that the claim may be about it. A package and
// a file or a folder belong together if they have one of these marks in common.

// Of a file that carries the package's name and version, in its own name or in those of its folders.
std::vector<std::string> release_marks(const Purl::Parts& package, const Download& download);
std::vector<std::string> release_marks_of_file(const RelativePath& file);
// Whether a file with such a mark could be this download. It is not if it is plainly something else, such as
// a signature, the sources, or the file for another platform.
bool may_stand_in_for(const Purl::Parts& package, const Download& download, const RelativePath& file,
                      bool is_package_there);

// Of the folder into which a package is unpacked when it is installed or vendored.
std::vector<std::string> unpacked_marks(const Purl::Parts& package);
std::vector<std::string> unpacked_marks_of_folder(const RelativePath& folder);

// From its last dot, in lower case. Empty if there is none.
std::string extension_of(std::string_view file_name);

}  // namespace digestry::evidence
