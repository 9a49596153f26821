#pragma once

#include "digestry/index/journal/journal.hpp"

namespace digestry::index {

// A row of an index's journal, or of a fleet's copy.
struct PeriodRow {
  std::uint64_t sequence = 0;
  Timestamp time;
  EventKind kind = EventKind::observed;
  Decision decision;
  std::string fact;
  std::int64_t entry = 0;  // Zero unless it is about a file, and negative for a node.
  RelativePath path;
  std::optional<Version> version;
};

// In their order: a root's rows from `first` to `last`, and the earlier ones of each file, node and ref that
// changed in those. Without a root, the rows that are about none.
void for_each_period_row(const View& view, std::optional<RootId> root, std::uint64_t first,
                         std::uint64_t last, const std::function<void(const PeriodRow&)>& visit);

// Of files, nodes and refs.
std::uint64_t count_period_changes(const View& view, RootId root, std::uint64_t first, std::uint64_t last);

// The last that watched, configured or unwatched it.
std::uint64_t last_row_of_root(const View& view, RootId root);

}  // namespace digestry::index
