#include "digestry/index/revocations/revoked_copies.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::index {
namespace {

// A copy shows from when it came, or from when it was revoked if that was later.
std::optional<Timestamp> seen_as_revoked(const View& view, std::optional<Timestamp> came,
                                         const RevokedParts& parts) {
  return std::max(
      came, view.sql().value<Timestamp>("SELECT time FROM journal WHERE sequence = ?", parts.front().row));
}

Change change_of_copy(const std::string& root, const EntryState& entry, const RevokedParts& parts) {
  Change change{.root = root, .path = entry.path, .to = entry.current};
  change.from = classify(entry.baseline, entry.current) ? entry.baseline : std::nullopt;
  mark_as_revoked(change, parts);
  return change;
}

Query select_revoked_entries(const View& view, RootId root, ContentId content, Side side) {
  if (side == Side::current) {
    return view.sql().query(
        "SELECT entry.id FROM entry INDEXED BY entry_by_content CROSS JOIN directory "
        "ON directory.id = entry.directory WHERE content = ? AND root = ? AND path != x''",
        content, root);
  }
  return view.sql().query(
      "SELECT entry.id FROM entry INDEXED BY entry_drifted CROSS JOIN directory "
      "ON directory.id = entry.directory WHERE baseline_content = ? AND content IS NULL "
      "AND (content IS NOT baseline_content OR mode IS NOT baseline_mode) AND root = ? AND path != x''",
      content, root);
}

}  // namespace

std::vector<EntryState> load_revoked_entries(const View& view, const Revocations& revocations, RootId root,
                                             Side side) {
  std::vector<EntryState> entries;
  for (const auto& [content, parts] : revocations.contents()) {
    for (const Query& row : select_revoked_entries(view, root, content, side)) {
      if (EntryState entry = load_entry(view, row.get<EntryId>(0)); entry.side(side)->mode.is_file()) {
        entries.push_back(std::move(entry));
      }
    }
  }
  std::ranges::sort(entries, {}, &EntryState::path);
  return entries;
}

std::optional<Change> revoked_change_of(const Revocations& revocations, const std::string& root,
                                        const EntryState& entry) {
  const RevokedParts parts = revocations.parts_of(entry.current);
  return parts.empty() ? std::nullopt : std::optional(change_of_copy(root, entry, parts));
}

std::vector<Change> load_revoked_copies(const View& view, const Revocations& revocations, const Root& root) {
  std::vector<Change> changes;
  for (const EntryState& entry : load_revoked_entries(view, revocations, root.id, Side::current)) {
    if (const RevokedParts parts = revocations.parts_of(entry.current); !parts.empty()) {
      changes.push_back(change_of_copy(root.settings.name, entry, parts));
      changes.back().seen = seen_as_revoked(view, last_observed(view, root.id, entry.path), parts);
    }
  }
  return changes;
}

std::vector<Change> load_past_revoked_copies(const View& view, const Root& root,
                                             std::optional<Timestamp> since, std::optional<Timestamp> until) {
  const std::uint64_t last = last_row_until(view, until);
  const std::uint64_t first = (since ? first_row_since(view, *since) : std::nullopt).value_or(last + 1);
  const Revocations revocations(view, last);
  std::map<RelativePath, std::pair<std::uint64_t, Change>> latest;
  for (const auto& [content, parts] : revocations.contents()) {
    // Each row in which the content came to a path, with the row in which something else did.
    for (const Query& row : view.sql().query(
             "SELECT came.sequence, came.time, went.sequence, went.time, "
             "path, name, came.mode, size, digests "
             "FROM journal came INDEXED BY journal_by_content CROSS JOIN entry ON entry.id = came.entry "
             "CROSS JOIN directory ON directory.id = entry.directory CROSS JOIN content ON content.id = ?1 "
             "LEFT JOIN journal went ON went.sequence = (SELECT min(sequence) FROM journal WHERE entry = "
             "came.entry AND sequence > came.sequence AND sequence <= ?3 AND event != ?4) "
             "WHERE came.content = ?1 AND came.root = ?2 AND came.sequence <= ?3 AND came.event != ?4 "
             "AND path != x''",
             content, root.id, last, EventKind::accepted)) {
      const auto went = row.get<std::optional<std::uint64_t>>(2);
      Change change{.root = root.settings.name, .path = read_entry_path(row, 4), .to = read_version(row, 6)};
      if (!change.to->mode.is_file() || (went && *went < std::max(first, parts.front().row))) {
        continue;
      }
      mark_as_revoked(change, parts);
      change.reverted = went.has_value();
      change.seen = went ? row.get<Timestamp>(3) : seen_as_revoked(view, row.get<Timestamp>(1), parts);
      if (auto& known = latest[change.path]; known.first < row.get<std::uint64_t>(0)) {
        known = {row.get<std::uint64_t>(0), std::move(change)};
      }
    }
  }
  return each_converted(latest, [](const auto& one) { return one.second.second; });
}

}  // namespace digestry::index
