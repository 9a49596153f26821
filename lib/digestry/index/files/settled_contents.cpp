#include "digestry/index/files/settled_contents.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/index/db/json_list.hpp"
#include "digestry/index/files/descriptions.hpp"

namespace digestry::index {
namespace {

// A row for each path that has one of the contents, and whether it is a sound file of a baseline that has
// had it without a break.
constexpr Sql settled_query = R"(
  SELECT list.value,
         phase = 'watched' AND baseline_content IS entry.content AND mode = baseline_mode AND mode & 61440 = 32768
           AND NOT (self_check AND root.id IN (SELECT root FROM description WHERE state = ?2))
           AND NOT EXISTS (SELECT 1 FROM journal INDEXED BY journal_by_entry WHERE journal.entry = entry.id
                           AND from_content = list.value AND journal.content IS NOT list.value),

         digests, root.id, directory.path, entry.name,
         (SELECT min(time) FROM journal INDEXED BY journal_by_entry
          WHERE journal.entry = entry.id AND journal.content = list.value AND event != ?3)
  FROM json_each(?1) AS list CROSS JOIN content ON content.id = list.value
  CROSS JOIN entry INDEXED BY entry_by_content ON entry.content = content.id
  CROSS JOIN directory ON directory.id = entry.directory CROSS JOIN root ON root.id = directory.root
  WHERE NOT EXISTS (SELECT 1 FROM member WHERE member.content = list.value)
    AND NOT EXISTS (SELECT 1 FROM entry INDEXED BY entry_drifted WHERE baseline_content = list.value
                    AND (content IS NOT baseline_content OR mode IS NOT baseline_mode))
    AND NOT EXISTS (SELECT 1 FROM journal INDEXED BY journal_by_content CROSS JOIN entry ON entry.id = journal.entry
                    WHERE journal.content = list.value AND entry.content IS NOT list.value))";

}  // namespace

void for_each_settled(const View& view, std::span<const ContentId> contents,
                      const std::function<void(SettledContent&)>& visit) {
  const std::string list = json_list(contents);
  Query row = view.sql().query(settled_query, list, DescriptionState::differs, EventKind::accepted);
  SettledContent content;
  for (bool has_row = row.next(); has_row;) {
    content.id = row.get<ContentId>(0);
    content.digests = read_digests(row, 2);
    content.sightings.clear();
    bool is_settled = true;
    for (; has_row && row.get<ContentId>(0) == content.id; has_row = row.next()) {
      is_settled = is_settled && row.get<bool>(1) && content.sightings.size() < limits::hits;
      if (is_settled) {
        Sighting& sighting = content.sightings.emplace_back(Sighting{
            row.get<RootId>(3), read_entry_path(row, 4), true, true, row.get<std::optional<Timestamp>>(6)});
        if (sighting.first_seen) {
          sighting.stays.push_back({*sighting.first_seen});
        }
      }
    }
    if (is_settled) {
      visit(content);
    }
  }
}

}  // namespace digestry::index
