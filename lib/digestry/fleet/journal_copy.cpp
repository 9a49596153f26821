#include <algorithm>
#include <map>

#include "digestry/api/wire/wire.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/fleet/shipper.hpp"
#include "digestry/index/roots/roots.hpp"

namespace digestry::fleet {
namespace {

// PostgreSQL's binary format for COPY.
class CopyWriter {
 public:
  CopyWriter() { m_bytes.append("PGCOPY\n\xff\r\n").append(9, '\0'); }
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

// The columns `record_sha256` and `record`, for a row that is about signed provenance.
void write_record(CopyWriter& out, const index::View& view, const index::RowContents& row) {
  std::string_view fact = row.fact;
  const auto id = consume(fact, "record ") ? parse_unsigned(fact) : std::nullopt;
  const index::Record record =
      id ? index::load_record(view, static_cast<index::RecordId>(*id)) : index::Record();
  const auto sha256 = record.subject.digests.find(algorithms::sha256);
  if (!sha256 || record.attribution.signer.empty() ||
      std::ranges::none_of(record.provenance.all(), &evidence::Provenance::describes_build)) {
    out.null();
    out.null();
    return;
  }
  out.bytes(*sha256);
  out.bytes(api::to_json(api::FindAnswer{{.hits = {api::Hit{api::origin_of(record, {})}}}}));
}

// The columns up to `metadata`.
void write_row(CopyWriter& out, const FleetCursor& cursor, const index::JournalReader& reader,
               const index::RowContents& row, std::string_view root_name) {
  const Version* const version = row.version;
  const auto entry = reader.entry();
  out.start_row(23);
  out.bytes(cursor.host);
  out.number<std::int32_t>(cursor.enrolment);
  out.number<std::int64_t>(row.sequence);
  out.number<std::int64_t>(row.time.time_since_epoch().count());
  out.number<std::int16_t>(static_cast<std::int64_t>(row.kind));
  out.number<std::int64_t>(static_cast<std::int64_t>(row.root), row.root != index::RootId{});
  out.bytes_if_any(root_name);
  out.number<std::int64_t>(
      static_cast<std::int64_t>(entry.value_or(index::EntryId{})) * (reader.is_of_node() ? -1 : 1),
      entry.has_value());
  if (entry) {
    out.bytes(row.path);
  } else {
    out.null();
  }
  out.number<std::int32_t>(version != nullptr ? version->mode.bits() : 0, version != nullptr);
  out.number<std::int64_t>(version != nullptr ? version->size : 0, version != nullptr);
  for (const Algorithm algorithm : {algorithms::sha256, algorithms::sha1, algorithms::git_blob}) {
    out.bytes_if_any(version != nullptr ? version->digests.at(algorithm) : "");
  }
  for (const std::string_view text : {row.actor, row.note, row.fact, row.seal, reader.hash()}) {
    out.bytes_if_any(text);
  }
  out.bytes_if_any(version != nullptr ? std::string_view(version->metadata.packed()) : "");
}

constexpr index::Sql copy_statement =
    "COPY digestry.journal (host, enrolment, sequence, time, event, root, root_name, entry, path, mode, "
    "size, sha256, sha1, git_blob, actor, note, fact, seal, hash, metadata, record_sha256, record, follows) "
    "FROM STDIN (FORMAT binary)";

}  // namespace

FleetCursor copy_journal(const index::View& view, const FleetCursor& cursor, std::uint64_t last,
                         Postgres& database) {
  const index::Pruning pruning = index::load_pruning(view);
  std::map<index::RootId, std::string> root_names;
  for (const index::Root& root : index::load_roots(view)) {
    root_names[root.id] = root.settings.name;
  }
  const std::unique_ptr<Hasher> hasher = Hasher::create(algorithms::sha256);
  index::JournalReader reader(view, cursor.sequence);
  FleetCursor reached = cursor;
  CopyWriter out;
  const auto add_row = [&] {
    const std::string path = reader.path();
    const std::optional<Version> version = reader.version();
    const index::RowContents row = reader.contents(path, version);
    if (row.sequence > pruning.through) {  // The rows that pruning has left are no chain any more.
      hasher->update(reached.sequence <= pruning.through ? pruning.hash : reached.hash);
      hasher->update(row.packed());
      if (hasher->finish() != reader.hash()) {
        throw Error(Failure::damaged, "{} does not follow from the row before it", reader.place());
      }
    }
    write_row(out, cursor, reader, row, root_names[row.root]);
    write_record(out, view, row);
    if (reached.sequence == cursor.sequence) {  // Only the first row says what it follows.
      out.bytes(cursor.hash);
    } else {
      out.null();
    }
    reached.sequence = row.sequence;
    reached.hash = reader.hash();
  };
  bool is_done = false;
  database.copy(copy_statement, [&] {
    while (!is_done && out.size() < 64 * limits::kib) {
      is_done = !reader.next() || reader.sequence() > last;
      if (is_done) {
        out.end();
      } else {
        add_row();
      }
    }
    return out.take();
  });
  if (reached.sequence != last) {
    throw Error(Failure::damaged, "journal row {} is missing", last);
  }
  return reached;
}

}  // namespace digestry::fleet
