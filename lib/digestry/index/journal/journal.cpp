#include "digestry/index/journal/journal.hpp"

#include "digestry/base/packing.hpp"

namespace digestry::index {

namespace {

constexpr Sql journal_insertion =
    "INSERT OR FAIL INTO journal (sequence, time, event, root, entry, from_mode, from_content, "
    "mode, content, actor, note, fact, seal, hash)";

}  // namespace

Journal::Journal(Transaction& transaction) : m_transaction(transaction) {
  Query head =
      transaction.sql().query("SELECT sequence, hash, time FROM journal ORDER BY sequence DESC LIMIT 1");
  if (head.next()) {
    m_sequence = head.get<std::uint64_t>(0);
    m_hash = head.bytes(1);
    if (const auto time = head.get<Timestamp>(2); time > m_time + std::chrono::seconds{1}) {
      m_later_time = time;
    }
  }
}

void Journal::note_clock() {
  if (const auto later = std::exchange(m_later_time, std::nullopt)) {
    append(EventKind::clock_set_back, std::nullopt, {"", format_time(*later)});
  }
}

auto Journal::next_values(EventKind kind, std::optional<RootId> root, const Decision& decision,
                          const Seal& seal, const EntryEvent* event) {
  const bool has_entry = event != nullptr;
  m_hasher->update(m_hash);
  m_hasher->update(RowContents{++m_sequence, m_time, kind, root.value_or(RootId{}),
                               has_entry ? std::string_view(event->path.bytes()) : "",
                               has_entry && event->version ? &*event->version : nullptr, decision.actor,
                               decision.reason, seal.key, seal.hash}
                       .packed());
  m_hash = m_hasher->finish();

  const VersionRef from = has_entry ? event->from : VersionRef{};
  const VersionRef to = has_entry ? event->to : VersionRef{};
  return std::tuple(m_sequence, m_time, kind, root, has_entry ? std::optional(event->entry) : std::nullopt,
                    from.mode, from.content, to.mode, to.content, null_if_empty(decision.actor),
                    null_if_empty(decision.reason), null_if_empty(Blob{seal.key}),
                    null_if_empty(Blob{seal.hash}), Blob{m_hash});
}

void Journal::append(EventKind kind, std::optional<RootId> root, const Decision& decision, const Seal& seal,
                     const EntryEvent* event) {
  note_clock();
  m_transaction.sql().insert_all<const EntryEvent*>(
      journal_insertion, {&event, 1},
      [&](const EntryEvent* only) { return next_values(kind, root, decision, seal, only); });
  if (m_alert_level != AlertLevel::nothing) {
    queue_last_row(m_transaction, m_alert_level, kind, root.value_or(RootId{}), decision);
  }
}

void Journal::append_enrolments(RootId root, std::span<const EntryEvent> events) {
  note_clock();
  m_transaction.sql().insert_all(journal_insertion, events, [&](const EntryEvent& event) {
    return next_values(EventKind::enrolled, root, {}, {}, &event);
  });
}

std::uint64_t journal_head(const View& view) {
  return view.sql().number("SELECT max(sequence) FROM journal");
}

std::optional<std::uint64_t> first_row_since(const View& view, Timestamp time) {
  return view.sql().value<std::uint64_t>(
      "SELECT min(sequence) FROM journal INDEXED BY journal_by_time WHERE time >= ?", time);
}

std::optional<std::uint64_t> load_cursor(const View& view, RootId root, Follower follower) {
  return view.sql().value<std::uint64_t>("SELECT sequence FROM cursor WHERE root = ? AND follower = ?", root,
                                         follower);
}

void store_cursor(Transaction& transaction, RootId root, Follower follower,
                  std::optional<std::uint64_t> sequence) {
  transaction.sql().run("INSERT OR REPLACE INTO cursor VALUES (?, ?, ?)", root, follower, sequence);
}

void pack_version(std::string& packed, const Version* version) {
  pack_number(packed, version != nullptr ? version->mode.bits() : 0);
  pack_number(packed, version != nullptr ? version->size : 0);
  for (const Algorithm algorithm : {algorithms::sha256, algorithms::sha1, algorithms::git_blob}) {
    pack_bytes(packed, version != nullptr ? version->digests.at(algorithm) : "");
  }
}

void pack_metadata(std::string& packed, const Version* version) {
  if (version != nullptr && !version->metadata.empty()) {
    pack_bytes(packed, version->metadata.packed());
  }
}

std::string RowContents::packed() const {
  std::string row;
  pack_number(row, sequence);
  pack_number(row, static_cast<std::uint64_t>(time.time_since_epoch().count()));
  pack_number(row, static_cast<std::uint64_t>(kind));
  pack_number(row, static_cast<std::uint64_t>(root));
  pack_bytes(row, path);
  pack_version(row, version);
  for (const std::string_view text : {actor, note, fact, seal}) {
    pack_bytes(row, text);
  }
  pack_metadata(row, version);
  return row;
}

Pruning Pruning::unpack(std::string_view seal) {
  Unpacker fields(seal);
  return {fields.number(), Timestamp(Duration(fields.number())), std::string(fields.bytes()),
          std::string(fields.bytes())};
}

std::string Pruning::packed() const {
  std::string seal;
  pack_number(seal, through);
  pack_number(seal, static_cast<std::uint64_t>(until.time_since_epoch().count()));
  pack_bytes(seal, hash);
  pack_bytes(seal, kept);
  return seal;
}

}  // namespace digestry::index
