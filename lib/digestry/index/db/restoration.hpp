#pragma once

#include "digestry/index/db/index.hpp"

// A restored index has forgotten the files that joined a baseline after its backup was made. It would take
// them for new, and admit them with whatever bytes they have by now.
namespace digestry::index {

class Journal;

enum class Origin {
  same,
  copied,  // it is not the file that was last written here: a snapshot, or an honest move
  older,   // it is known to be a backup, or to lack rows
};

// Ask before the index is opened for writing.
Origin origin_of(Connection& connection, const AbsolutePath& index);
void note_restoration(Transaction& transaction, Origin origin);

// Leaves the number of a row beside the index, by which a plain copy that is put back is known. The row has
// to be on the disk, or a power cut would look the same. A failure is ignored.
void mark_journal_head(const AbsolutePath& index, std::uint64_t sequence, bool is_closed) noexcept;

struct Restoration {
  Timestamp time;
  bool has_been_swept = false;  // Since then.
  bool is_older = false;        // As for an Origin.
};

// Nothing for a root that was added afterwards.
std::optional<Restoration> load_restoration(const View& view, RootId root);

// Journals and alerts that `what` gets its first baseline, though the index may have forgotten an earlier
// one.
void doubt_newcomer(Journal& journal, RootId root, std::string_view what);
// The same for a root that is new, if the index was restored or copied of late.
void doubt_new_root(Journal& journal, RootId root);
// How many of the root's baselines have been doubted of late.
std::uint64_t count_doubted(const View& view, RootId root);

}  // namespace digestry::index
