#pragma once

#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/journal/past_drift.hpp"

namespace digestry::index {

// A root's files at a past time, each worked out from its own rows of the journal.
class PastFiles {
 public:
  // Throws if the journal is pruned beyond that time, or the root was not watched yet.
  PastFiles(const View& view, const Root& root, Timestamp time);

  // As for_each_drifted. Moves are not paired up.
  void for_each_change(const RelativePath& under, const RelativePath& after,
                       const std::function<bool(EntryId, Change)>& visit) const;
  std::vector<Change> node_changes() const;

  // From the baseline to the state. The two may be equal.
  Change state_of(EntryId entry) const;
  // As load_lone_entries.
  LoneEntries lone_entries(ContentId content) const;

 private:
  Query select_directories(const BlobPair& range, bool is_first_page) const;
  Query select_entries(DirectoryId directory, const RelativePath& passed) const;

  const View& m_view;
  const Root& m_root;
  std::uint64_t m_last_row;
};

}  // namespace digestry::index
