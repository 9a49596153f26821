#include "digestry/index/files/entry_walk.hpp"

#include <algorithm>

namespace digestry::index {
namespace {

// Directories come in order, and so do the names in each. This merges the two.
class EntryWalk {
 public:
  EntryWalk(const View& view, RootId root, const RelativePath& under, const RelativePath& after,
            const EntrySelection& selection, const EntryRowVisitor& visit)
      : m_after(after),
        m_selection(selection),
        m_visit(visit),
        m_later(selection.directories(
            {std::max(directory_key(under), "/" + after.bytes()), subtree_keys(under).second})) {
    read_later();
    for (RelativePath above = after; !above.is_top() && under.contains(above.parent());) {
      above = above.parent();
      if (auto directory = find_directory(view, root, above)) {
        m_waiting.push_back(std::move(*directory));
      }
    }
  }

  // Whether to go on. Without a path, it walks all that are left.
  bool walk_directories_before(const RelativePath* path) {
    while (!m_waiting.empty() &&
           (path == nullptr || directory_key(m_waiting.back().path) < "/" + path->bytes())) {
      const StoredDirectory directory = std::move(m_waiting.back());
      m_waiting.pop_back();
      if (m_waiting.empty()) {
        read_later();
      }
      if (!walk(directory)) {
        return false;
      }
    }
    return true;
  }

 private:
  void read_later() {
    if (m_has_later = m_has_later && m_later.next(); m_has_later) {
      m_waiting.push_back({m_later.get<DirectoryId>(0), read_directory_path(m_later, 1)});
    }
  }

  bool walk(const StoredDirectory& directory) {
    const RelativePath passed =
        directory.path.contains(m_after) ? m_after.relative_to(directory.path) : RelativePath();
    for (const Query& row : m_selection.entries(directory.id, passed)) {
      RelativePath path = directory.path / row.bytes(row.columns() - 1);
      if (!walk_directories_before(&path) || !m_visit(std::move(path), row)) {
        return false;
      }
    }
    return true;
  }

  const RelativePath& m_after;
  const EntrySelection& m_selection;
  const EntryRowVisitor& m_visit;
  Query m_later;  // The directories that sort after `m_after`.
  bool m_has_later = true;
  std::vector<StoredDirectory> m_waiting;  // From the back: those above `m_after`, then one of the later.
};

}  // namespace

void walk_entries(const View& view, RootId root, const RelativePath& under, const RelativePath& after,
                  const EntrySelection& selection, const EntryRowVisitor& visit) {
  EntryWalk(view, root, under, after, selection, visit).walk_directories_before(nullptr);
}

}  // namespace digestry::index
