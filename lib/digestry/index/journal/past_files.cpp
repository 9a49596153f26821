#include "digestry/index/journal/past_files.hpp"

#include <algorithm>

#include "digestry/index/files/entry_walk.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::index {

PastFiles::PastFiles(const View& view, const Root& root, Timestamp time)
    : m_view(view), m_root(root), m_last_row(last_row_until(view, time)) {
  if (view.sql().value<std::uint64_t>("SELECT sequence FROM journal WHERE root = ? ORDER BY sequence LIMIT 1",
                                      root.id) > m_last_row) {
    throw Error(Failure::absent, "the root '{}' was not watched yet at {}", root.settings.name,
                format_time(time));
  }
}

void PastFiles::for_each_change(const RelativePath& under, const RelativePath& after,
                                const std::function<bool(EntryId, Change)>& visit) const {
  const auto visit_if_changed = [&](EntryId entry) {
    Change change = state_of(entry);
    return !classify(change.from, change.to) || visit(entry, std::move(change));
  };
  const auto parent = after < under ? find_directory(m_view, m_root.id, under.parent()) : std::nullopt;
  const auto itself = parent ? find_known_entry(m_view, parent->id, under.name()) : std::nullopt;
  if (!itself || visit_if_changed(itself->id)) {
    walk_entries(m_view, m_root.id, under, after,
                 {[&](const BlobPair& range) { return select_directories(range, after.is_top()); },
                  std::bind_front(&PastFiles::select_entries, this)},
                 [&](const RelativePath& /*path*/, const Query& row) {
                   return visit_if_changed(row.get<EntryId>(0));
                 });
  }
}

std::vector<Change> PastFiles::node_changes() const {
  std::vector<Change> changes;
  if (const auto nodes = m_view.sql().value<DirectoryId>(
          "SELECT id FROM directory WHERE root = ? AND path = x''", m_root.id)) {
    for (const Query& row : select_entries(*nodes, {})) {
      if (Change change = state_of(row.get<EntryId>(0)); classify(change.from, change.to)) {
        changes.push_back(std::move(change));
      }
    }
  }
  return changes;
}

Change PastFiles::state_of(EntryId entry) const {
  return replay_path(m_view, m_root, entry, {0, m_last_row}).state();
}

LoneEntries PastFiles::lone_entries(ContentId content) const {
  const DigestSet digests = load_content_digests(m_view, content);
  LoneEntries lone;
  for (const Query& row :
       m_view.sql().query("SELECT DISTINCT entry FROM journal INDEXED BY journal_by_content "
                          "WHERE content = ? AND sequence <= ? AND root = ? AND entry NOT NULL",
                          content, m_last_row, m_root.id)) {
    Change change = state_of(row.get<EntryId>(0));
    const std::optional<Version>& version = change.to ? change.to : change.from;
    if (version && version->digests == digests && could_be_move(change)) {
      (change.to ? lone.added : lone.removed)
          .push_back({row.get<EntryId>(0), std::move(change.path), version->mode.is_symlink()});
    }
  }
  std::ranges::sort(lone.removed, {}, &LoneEntry::path);
  std::ranges::sort(lone.added, {}, &LoneEntry::path);
  return lone;
}

// Going through the journal is much quicker than asking each entry, but is not worth repeating for each page.
Query PastFiles::select_directories(const BlobPair& range, bool is_first_page) const {
  return m_view.sql().query(
      "SELECT id, path FROM directory WHERE root = ?1 AND path >= ?2 AND path < ?3 AND (NOT ?4 OR +id IN "
      "(SELECT directory FROM journal NOT INDEXED CROSS JOIN entry ON entry.id = journal.entry "
      "WHERE sequence <= ?5 AND root = ?1 AND event != ?6)) ORDER BY path",
      m_root.id, range, is_first_page, m_last_row, EventKind::enrolled);
}

Query PastFiles::select_entries(DirectoryId directory, const RelativePath& passed) const {
  return m_view.sql().query(
      "SELECT id, name FROM entry WHERE directory = ? AND name > ? AND EXISTS (SELECT 1 FROM journal "
      "INDEXED BY journal_by_entry WHERE journal.entry = entry.id AND sequence <= ? AND event != ?) "
      "ORDER BY name",
      directory, passed, m_last_row, EventKind::enrolled);
}

}  // namespace digestry::index
