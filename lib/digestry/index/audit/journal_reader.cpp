#include "digestry/index/audit/journal_reader.hpp"

#include "digestry/index/files/directories.hpp"

namespace digestry::index {

Pruning load_pruning(const View& view) {
  const auto seal = view.sql().value<std::string>(
      "SELECT seal FROM journal INDEXED BY journal_by_event WHERE entry IS NULL AND event = ? "
      "ORDER BY sequence DESC LIMIT 1",
      EventKind::pruned);
  return seal ? Pruning::unpack(*seal) : Pruning();
}

JournalReader::JournalReader(const View& view, std::uint64_t after)
    : m_row(view.sql().query(
          "SELECT sequence, time, event, journal.root, actor, note, fact, seal, hash, entry, from_mode, "
          "from_content, journal.content, journal.mode, size, digests, directory.path, entry.name, "
          "directory.root "
          "FROM journal LEFT JOIN content ON content.id = journal.content "
          "LEFT JOIN entry ON entry.id = journal.entry LEFT JOIN directory ON directory.id = entry.directory "
          "WHERE sequence >= ? ORDER BY sequence",
          // Rows with numbers that digestry never gives have to be seen too.
          after == 0 ? std::numeric_limits<std::int64_t>::min() : static_cast<std::int64_t>(after + 1))) {}

std::string JournalReader::path() const {
  if (is_of_node()) {
    return read_entry_path(m_row, 16).bytes();
  }
  const std::string_view directory = m_row.bytes(16);
  return std::string(directory.substr(directory.starts_with('/') ? 1 : 0)).append(m_row.bytes(17));
}

std::string JournalReader::place() const {
  return fmt::format("journal row {} ({}{}{}, {})", sequence(), name_of(kind()), path().empty() ? "" : " ",
                     path(), format_time(m_row.get<Timestamp>(1)));
}

RowContents JournalReader::contents(std::string_view own_path,
                                    const std::optional<Version>& own_version) const {
  if ((entry() && (m_row.is_null(18) || m_row.integer(18) != m_row.integer(3))) ||
      m_row.integer(2) != static_cast<std::int64_t>(kind()) ||
      to().mode.has_value() != to().content.has_value()) {
    throw Error(Failure::damaged, "it is not a row that digestry writes");
  }
  return {sequence(),     m_row.get<Timestamp>(1),
          kind(),         m_row.get<RootId>(3),
          own_path,       own_version ? &*own_version : nullptr,
          m_row.bytes(4), m_row.bytes(5),
          fact(),         seal()};
}

}  // namespace digestry::index
