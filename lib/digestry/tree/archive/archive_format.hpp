#pragma once

#include <string_view>

#include "digestry/base/file.hpp"

namespace digestry::inline tree {

enum class ArchiveFormat {
  none,
  blank,  // It starts with zeros. An empty tar does, but so do many other files.
  tar,    // Plain or compressed. A compressed stream that is damaged from its start counts too.
  zip,
  deb,
  rpm,
  other,  // An archive that cannot be read here, such as 7z.
};

inline constexpr std::string_view not_an_archive = "is not a tar or zip archive, or its start is damaged";

inline constexpr std::string_view unreadable_kind_of_archive =
    "is not a tar or zip archive, but one of a kind that cannot be read";

// By the content alone.
ArchiveFormat recognise_archive(const File& file);

// Quick guesses from bytes in memory. They may take something else for an archive.
bool starts_like_archive(std::string_view start);
bool may_be_archive(std::string_view whole);

// By its extension. If such a file is no archive, that is reported.
bool is_named_like_archive(std::string_view name);

}  // namespace digestry::inline tree
