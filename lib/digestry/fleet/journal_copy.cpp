#include <map>

#include "digestry/base/limits.hpp"
#include "digestry/fleet/shipper.hpp"
#include "digestry/index/roots/roots.hpp"

namespace digestry::fleet {
namespace {

// PostgreSQL's binary format for COPY.
class CopyWriter {
 public:
  void start() { m_bytes.append("PGCOPY\n\xff\r\n").append(9, '\0'); }
  void start_row(std::int16_t fields) { append_number(fields); }
  void end() { start_row(-1); }

  void null() { append_number<std::int32_t>(-1); }

  template <typename Number>
  void number(std::int64_t value, bool is_present = true) {
    if (!is_present) {
      return null();
    }
    append_number<std::int32_t>(sizeof(Number));
    append_number(static_cast<Number>(value));
  }

  void bytes(std::string_view value) {
    append_number(static_cast<std::int32_t>(value.size()));
    m_bytes += value;
  }

  void bytes_if_any(std::string_view value) { value.empty() ? null() : bytes(value); }

  std::size_t size() const { return m_bytes.size(); }
  std::string take() { return std::exchange(m_bytes, {}); }

 private:
  template <typename Number>
  void append_number(Number value) {
    for (std::size_t byte = sizeof value; byte-- > 0;) {
      m_bytes += static_cast<char>(static_cast<std::uint64_t>(value) >> (8 * byte));
    }
  }

  std::string m_bytes;
};

class JournalCopy {
 public:
  JournalCopy(const index::View& view, const FleetCursor& cursor, std::uint64_t last)
      : m_row(view, cursor.sequence), m_pruning(index::load_pruning(view)), m_cursor(cursor), m_last(last) {
    for (const index::Root& root : index::load_roots(view)) {
      m_root_names[root.id] = root.settings.name;
    }
    m_out.start();
  }

  std::string next_piece() {
    while (!m_is_done && m_out.size() < 64 * limits::kib) {
      if (m_row.next() && m_row.sequence() <= m_last) {
        const std::string path = m_row.path();
        const std::optional<Version> version = m_row.version();
        const index::RowContents contents = m_row.contents(path, version);
        check_chain(contents);
        write(contents);
        m_cursor.sequence = contents.sequence;
        m_cursor.hash = m_row.hash();
      } else {
        m_out.end();
        m_is_done = true;
      }
    }
    return m_out.take();
  }

  const FleetCursor& cursor() const { return m_cursor; }

 private:
  // The rows that pruning has left are no chain any more.
  void check_chain(const index::RowContents& row) {
    if (row.sequence <= m_pruning.through) {
      return;
    }
    m_hasher->update(m_cursor.sequence <= m_pruning.through ? m_pruning.hash : m_cursor.hash);
    m_hasher->update(row.packed());
    if (m_hasher->finish() != m_row.hash()) {
      throw Error(Failure::damaged, "{} does not follow from the row before it", m_row.place());
    }
  }

  void write(const index::RowContents& row) {
    const bool has_root = row.root != index::RootId{};
    const bool has_entry = m_row.entry().has_value();
    const Version* const version = row.version;

    m_out.start_row(20);
    m_out.bytes(m_cursor.host);
    m_out.number<std::int32_t>(m_cursor.enrolment);
    m_out.number<std::int64_t>(row.sequence);
    m_out.number<std::int64_t>(row.time.time_since_epoch().count());
    m_out.number<std::int16_t>(static_cast<std::int64_t>(row.kind));
    m_out.number<std::int64_t>(static_cast<std::int64_t>(row.root), has_root);
    m_out.bytes_if_any(m_root_names[row.root]);
    m_out.number<std::int64_t>(static_cast<std::int64_t>(m_row.entry().value_or(index::EntryId{})),
                               has_entry);
    m_out.bytes_if_any(row.path);
    m_out.number<std::int32_t>(version != nullptr ? version->mode.bits() : 0, version != nullptr);
    m_out.number<std::int64_t>(version != nullptr ? version->size : 0, version != nullptr);
    for (const Algorithm algorithm : {algorithms::sha256, algorithms::sha1, algorithms::git_blob}) {
      m_out.bytes_if_any(version != nullptr ? version->digests.at(algorithm) : "");
    }
    for (const std::string_view text : {row.actor, row.note, row.fact, row.seal, m_row.hash()}) {
      m_out.bytes_if_any(text);
    }
    if (std::exchange(m_is_first, false)) {
      m_out.bytes(m_cursor.hash);
    } else {
      m_out.null();
    }
  }

  index::JournalReader m_row;
  index::Pruning m_pruning;
  FleetCursor m_cursor;
  std::uint64_t m_last;
  std::map<index::RootId, std::string> m_root_names;
  std::unique_ptr<Hasher> m_hasher = Hasher::create(algorithms::sha256);
  CopyWriter m_out;
  bool m_is_first = true;
  bool m_is_done = false;
};

}  // namespace

FleetCursor copy_journal(const index::View& view, const FleetCursor& cursor, std::uint64_t last,
                         Postgres& database) {
  JournalCopy copy(view, cursor, last);
  database.copy(
      "COPY digestry.journal (host, enrolment, sequence, time, event, root, root_name, entry, path, mode, "
      "size, "
      "sha256, sha1, git_blob, actor, note, fact, seal, hash, follows) FROM STDIN (FORMAT binary)",
      [&] { return copy.next_piece(); });
  if (copy.cursor().sequence != last) {
    throw Error(Failure::damaged, "journal row {} is missing", last);
  }
  return copy.cursor();
}

}  // namespace digestry::fleet
