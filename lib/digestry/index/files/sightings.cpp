#include <set>

#include "digestry/index/files/descriptions.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/journal/event.hpp"
#include "digestry/index/journal/history.hpp"

namespace digestry::index {
namespace {

std::optional<Sighting> read_sighting(const View& view, ContentId content, EntryId entry) {
  Query row = view.sql().query(
      "SELECT root, directory.path, entry.name, phase != 'retired' AND content IS ?2, mode, "
      // What fails the store's own checksum vouches for nothing, even if it was enrolled so.
      "phase = 'watched' AND baseline_content IS ?2 AND NOT (self_check AND content IS ?2 AND EXISTS "
      "(SELECT 1 FROM description "
      "WHERE description.root = root.id AND target = CAST(substr(directory.path, 2) || entry.name AS BLOB) "
      "AND state = ?3)), baseline_mode "
      "FROM entry JOIN directory ON directory.id = entry.directory JOIN root ON root.id = directory.root "
      "WHERE entry.id = ?1 AND directory.path != x''",
      entry, content, DescriptionState::differs);

  const auto holds_file = [&](int first) {
    return row.get<bool>(first) && FileMode(row.get<std::uint32_t>(first + 1)).is_file();
  };
  return row.first([&] {
    return Sighting{row.get<RootId>(0), read_entry_path(row, 1), holds_file(3), holds_file(5)};
  });
}

Sighting with_times(const View& view, ContentId content, EntryId entry, Sighting sighting) {
  bool is_there = false;
  for (const Query& row : view.sql().query(
           "SELECT time, content IS ?2, from_content IS ?2 FROM journal INDEXED BY journal_by_entry "
           "WHERE entry = ?1 AND event != ?3 AND (content = ?2 OR from_content = ?2 OR from_content IS NULL) "
           "ORDER BY sequence",
           entry, content, EventKind::accepted)) {
    if (row.get<bool>(1) && !is_there) {
      sighting.stays.push_back({row.get<Timestamp>(0)});
    } else if (!row.get<bool>(1) && is_there) {
      sighting.stays.back().until = row.get<Timestamp>(0);
    }
    is_there = row.get<bool>(1);
    if (row.get<bool>(2) && !sighting.is_current) {
      sighting.replaced_at = row.get<Timestamp>(0);
    }
  }
  if (!sighting.stays.empty()) {
    sighting.first_seen = sighting.stays.front().from;
  }
  return sighting;
}

// The files that have some content, those that should, and those that once did. Each query gives a row's
// number and an entry in the order of its index, and leaves out the entries of the queries before it.
static_assert(S_IFMT == 61440 && S_IFREG == 32768);
constexpr std::array<Sql, 3> sighting_lists{
    "SELECT id, id FROM entry INDEXED BY entry_by_content "
    "WHERE content = ?1 AND id > ?2 AND mode & 61440 = 32768 ORDER BY id",
    "SELECT id, id FROM entry INDEXED BY entry_drifted WHERE baseline_content = ?1 AND id > ?2 "
    "AND baseline_mode & 61440 = 32768 AND (content IS NOT baseline_content "
    "OR mode IS NOT baseline_mode) AND NOT (content IS ?1 AND mode & 61440 = 32768) ORDER BY id",
    "SELECT sequence, entry.id FROM journal INDEXED BY journal_by_content "
    "CROSS JOIN entry ON entry.id = journal.entry WHERE journal.content = ?1 AND sequence > ?2 "
    "AND journal.mode & 61440 = 32768 AND NOT (entry.content IS ?1 AND entry.mode & 61440 = 32768 "
    "OR baseline_content IS ?1 AND baseline_mode & 61440 = 32768) AND NOT EXISTS (SELECT 1 "
    "FROM journal earlier INDEXED BY journal_by_entry WHERE earlier.entry = journal.entry "
    "AND earlier.sequence < journal.sequence AND earlier.content = ?1 AND earlier.mode & 61440 = 32768) "
    "ORDER BY sequence"};

}  // namespace

bool for_each_sighting(const View& view, ContentId content, SightingPosition after,
                       const std::function<bool(SightingPosition, const Sighting&)>& visit) {
  for (; after.list < sighting_lists.size(); after = {after.list + 1, 0}) {
    for (const Query& row : view.sql().query(sighting_lists[after.list], content, after.row)) {
      const auto entry = row.get<EntryId>(1);
      if (auto sighting = read_sighting(view, content, entry);
          sighting && !visit({after.list, row.get<std::uint64_t>(0)},
                             with_times(view, content, entry, std::move(*sighting)))) {
        return false;
      }
    }
  }
  return true;
}

std::vector<Sighting> load_sightings(const View& view, ContentId content, bool baselines_only,
                                     std::size_t limit) {
  std::vector<Sighting> sightings;
  std::set<EntryId> taken;
  // `candidates` gives an entry and the mode that it had with this content.
  const auto add = [&](Query candidates, bool must_be_baseline) {
    while (sightings.size() < limit && candidates.next()) {
      const auto entry = candidates.get<EntryId>(0);
      const bool is_new_file = FileMode(candidates.get<std::uint32_t>(1)).is_file() && !taken.contains(entry);
      if (auto sighting = is_new_file ? read_sighting(view, content, entry) : std::nullopt;
          sighting && (sighting->is_baseline || !must_be_baseline)) {
        taken.insert(entry);
        sightings.push_back(with_times(view, content, entry, std::move(*sighting)));
      }
    }
  };
  add(view.sql().query("SELECT id, baseline_mode FROM entry INDEXED BY entry_by_content "
                       "WHERE content = ?1 AND baseline_content = ?1",
                       content),
      true);
  add(view.sql().query(
          "SELECT id, baseline_mode FROM entry INDEXED BY entry_drifted "
          "WHERE baseline_content = ? AND (content IS NOT baseline_content OR mode IS NOT baseline_mode)",
          content),
      true);
  if (!baselines_only) {
    add(view.sql().query("SELECT id, mode FROM entry WHERE content = ?", content), false);
    add(view.sql().query("SELECT entry, mode FROM journal WHERE content = ? ORDER BY sequence DESC", content),
        false);
  }
  return sightings;
}

}  // namespace digestry::index
