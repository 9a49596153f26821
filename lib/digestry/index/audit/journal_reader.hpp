#pragma once

#include "digestry/index/journal/journal.hpp"

namespace digestry::index {

// The latest pruning. All zeros if there has been none.
Pruning load_pruning(const View& view);

// The journal from its start or after a row, as it is stored: nothing here takes a row to be sound.
class JournalReader {
 public:
  explicit JournalReader(const View& view, std::uint64_t after = 0);

  bool next() { return m_row.next(); }

  std::uint64_t sequence() const { return m_row.get<std::uint64_t>(0); }
  EventKind kind() const { return m_row.get<EventKind>(2); }
  RootId root() const { return m_row.get<RootId>(3); }
  Decision decision() const { return m_row.as<Decision, std::string, std::string>(4); }
  std::string_view hash() const { return m_row.bytes(8); }
  std::string_view fact() const { return m_row.bytes(6); }
  std::string_view seal() const { return m_row.bytes(7); }
  std::optional<EntryId> entry() const { return m_row.get<std::optional<EntryId>>(9); }
  VersionRef from() const { return VersionRef::read(m_row, 10); }
  VersionRef to() const {
    return {m_row.get<std::optional<std::uint64_t>>(13), m_row.get<std::optional<ContentId>>(12)};
  }

  std::string path() const;
  bool is_of_node() const { return entry() && m_row.bytes(16).empty(); }
  std::optional<Version> version() const { return read_version(m_row, 13); }

  // "journal row 17 (accepted bin/app, 2026-01-31T12:00:00Z)"
  std::string place() const;
  // It points into path() and version(), which the caller keeps. Throws if what it refers to is gone, or is
  // of another root.
  RowContents contents(std::string_view own_path, const std::optional<Version>& own_version) const;
  std::string packed_contents() const { return contents(path(), version()).packed(); }

 private:
  Query m_row;
};

}  // namespace digestry::index
