#pragma once

#include "digestry/index/files/contents.hpp"
#include "digestry/index/files/entries.hpp"

// The entries that differ from their baseline. There may be millions, so they are read as a stream.
namespace digestry::index {

struct DriftedEntry {
  EntryState state;
  EntryId id{};
  ContentId content{};  // The present one, or else the baseline's.
};

// Those at or beneath `under` whose paths sort after `after`, but for mutable ones. They come in the order of
// their paths, for as long as `visit` returns true.
void for_each_drifted(const View& view, RootId root, const RelativePath& under, const RelativePath& after,
                      const std::function<bool(DriftedEntry)>& visit);
std::vector<EntryState> load_drifted(const View& view, RootId root);
bool has_drifted(const View& view, RootId root, const RelativePath& under);

// How many paths and refs have drifted, with the files that are revoked, and without the new files that are
// to join the baseline.
std::uint64_t count_drifted(const View& view, const Root& root);
std::uint64_t count_unattested(const View& view, RootId root);
std::uint64_t count_mutable(const View& view, RootId root, const RelativePath& under);
// How many files, links and refs at or beneath a path were equal to their baseline when a scan last compared
// them. For a whole root, the cost grows only with the number of those that differ.
std::uint64_t count_agreeing(const View& view, const Root& root, const RelativePath& under);

// A file that is only on one side, and so may be an end of a move.
struct LoneEntry {
  EntryId id{};
  RelativePath path;
  bool is_link = false;
};

// Those of one content, each in the order of their paths.
struct LoneEntries {
  std::vector<LoneEntry> removed;
  std::vector<LoneEntry> added;
};

// Whether any root has such a file with this content.
bool has_lone_entry(const View& view, ContentId content, Side side);
LoneEntries load_lone_entries(const View& view, RootId root, ContentId content);
EntryState load_entry(const View& view, EntryId id);

}  // namespace digestry::index
