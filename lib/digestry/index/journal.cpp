#include "digestry/index/journal.hpp"

#include "digestry/base/packing.hpp"

namespace digestry {
namespace {

std::optional<std::string_view> null_if_empty(const std::string& text) {
  return text.empty() ? std::nullopt : std::optional<std::string_view>(text);
}

// Only the digests that every content has from the start: a root may add others to it later.
void pack_version(std::string& row, const Version* version) {
  pack_number(row, version != nullptr ? version->mode.bits() : 0);
  pack_number(row, version != nullptr ? version->size : 0);
  for (const Algorithm algorithm : {algorithms::sha256, algorithms::sha1, algorithms::git_blob}) {
    pack_bytes(row, version != nullptr ? version->digests.at(algorithm) : "");
  }
}

}  // namespace

Journal::Journal(Transaction& transaction) : m_transaction(transaction) {
  Query head = transaction.sql().query("SELECT sequence, hash FROM journal ORDER BY sequence DESC LIMIT 1");
  if (head.next()) {
    m_sequence = head.get<std::uint64_t>(0);
    m_hash = head.bytes(1);
  }
}

void Journal::append(EventKind kind, std::optional<RootId> root, const Decision& decision) {
  append_row(kind, root, nullptr, decision);
}

void Journal::append(EventKind kind, RootId root, const EntryEvent& event, const Decision& decision) {
  append_row(kind, root, &event, decision);
}

void Journal::append_row(EventKind kind, std::optional<RootId> root, const EntryEvent* event,
                         const Decision& decision) {
  const bool has_entry = event != nullptr;
  std::string row = m_hash;
  pack_number(row, ++m_sequence);
  pack_number(row, static_cast<std::uint64_t>(m_time.time_since_epoch().count()));
  pack_number(row, static_cast<std::uint64_t>(kind));
  pack_number(row, static_cast<std::uint64_t>(root.value_or(RootId{})));
  pack_bytes(row, has_entry ? std::string_view(event->path.bytes()) : "");
  pack_version(row, has_entry && event->version ? &*event->version : nullptr);
  pack_bytes(row, decision.actor);
  pack_bytes(row, decision.reason);
  m_hasher->update(row);
  m_hash = m_hasher->finish();

  const VersionRef from = has_entry ? event->from : VersionRef{};
  const VersionRef to = has_entry ? event->to : VersionRef{};
  m_transaction.sql().run(
      "INSERT INTO journal (sequence, time, event, root, entry, from_mode, from_content, mode, content, "
      "actor, "
      "note, hash) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      m_sequence, m_time, kind, root, has_entry ? std::optional(event->entry) : std::nullopt, from.mode,
      from.content, to.mode, to.content, null_if_empty(decision.actor), null_if_empty(decision.reason),
      Blob{m_hash});
}

}  // namespace digestry
