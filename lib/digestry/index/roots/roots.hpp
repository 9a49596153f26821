#pragma once

#include "digestry/index/db/index.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/journal/seals.hpp"
#include "digestry/index/roots/root.hpp"

namespace digestry::index {

// By name, retired ones included.
std::vector<Root> load_roots(const View& view);
Root load_root(const View& view, RootId id);

// Its kind, its policy and every setting that is not at its default, in printable text.
std::string spell_rules(const RootSettings& settings);

// Sets the path of a root that was named through a link to where that leads now.
void follow_link(Root& root);
// Whether the root dates from an index format that did not keep such links.
bool may_have_lost_link(const View& view, RootId id);

// Stores the path or link, the phase and the settings. One that was a root before gets its old id, and so its
// history.
RootId store_root(Transaction& transaction, const Root& root);

// Lets a root move to where a retired one was. Returns that one, whose seal this changes.
std::optional<RootId> free_path_for(Transaction& transaction, const Root& root);

void store_next_sweep(Transaction& transaction, RootId id, NextSweep next);
void forget_full_read(Transaction& transaction, RootId id);
void store_phase(Transaction& transaction, RootId id, Phase phase);
void store_sweep(Transaction& transaction, RootId id, Timestamp began, bool read_every_byte);
void store_full_read(Transaction& transaction, RootId id, Timestamp began);

// How far a rereading of all of a root has come.
struct Scrub {
  Timestamp began;
  EntryId last{};
  Amount done;
  RepositoryId last_repository{};  // These come after the files.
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
