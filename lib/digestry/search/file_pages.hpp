#pragma once

#include "digestry/index/files/archives.hpp"
#include "digestry/index/journal/history.hpp"

namespace digestry::search {

// A place in the order in which a search goes through the files and members that have some content.
struct FilePosition {
  // From the content outwards: its id, and then each archive's with the member's path in it.
  std::vector<std::pair<index::ContentId, RelativePath>> way;
  index::SightingPosition sighting;

  // Throws unless `text` is what text() gives.
  static FilePosition parse(std::string_view text);
  std::string text() const;
};

// A search that lists all such files, where any other lists only the best.
struct FilePage {
  std::size_t limit = 0;
  std::optional<FilePosition> after;
};

}  // namespace digestry::search
