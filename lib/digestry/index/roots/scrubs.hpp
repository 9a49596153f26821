#pragma once

#include "digestry/index/files/entries.hpp"

namespace digestry::index {

// How far a rereading of all of a root has come.
struct Scrub {
  Timestamp began;
  EntryId last{};
  Amount done;
};

// Nothing if none is under way, or all has been read some other way since it began.
std::optional<Scrub> load_scrub(const View& view, RootId root);
void store_scrub(Transaction& transaction, RootId root, const Scrub& scrub);
void finish_scrub(Transaction& transaction, RootId root, const Scrub& scrub);

struct FileToScrub {
  EntryId id{};
  RelativePath path;
  Version version;
};

// The regular files that come after `last`.
std::vector<FileToScrub> load_files_to_scrub(const View& view, RootId root, EntryId last, std::size_t limit);

}  // namespace digestry::index
