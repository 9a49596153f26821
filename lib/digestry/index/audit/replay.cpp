#include "digestry/index/audit/replay.hpp"

#include <algorithm>

#include "digestry/base/packing.hpp"
#include "digestry/index/journal/seals.hpp"

namespace digestry::index {

bool Replay::apply(const JournalReader& row, bool is_pruned) {
  if (const std::string key(row.fact()); !key.empty()) {
    if (row.seal().empty()) {
      m_seals.erase(key);
    } else {
      m_seals[key] = row.seal();
    }
  }
  if (!row.entry()) {
    return true;
  }
  Versions& versions = m_entries[*row.entry()];
  const VersionRef before =
      std::exchange(row.kind() == EventKind::accepted ? versions.baseline : versions.current, row.to());
  if (row.kind() == EventKind::enrolled) {
    versions.baseline = row.to();
  }
  return row.from() == (is_pruned ? VersionRef() : before);
}

std::string Replay::digest() const {
  const std::unique_ptr<Hasher> hasher = Hasher::create(algorithms::sha256);
  std::string packed;
  for (const auto& [id, versions] : m_entries) {
    if (!versions.current.content && !versions.baseline.content) {
      continue;
    }
    Query row = m_view.sql().query(
        "SELECT root, path, name, ?, now.size, now.digests, ?, was.size, was.digests "
        "FROM entry JOIN directory ON directory.id = entry.directory "
        "LEFT JOIN content now ON now.id = ? LEFT JOIN content was ON was.id = ? WHERE entry.id = ?",
        versions.current.mode, versions.baseline.mode, versions.current.content, versions.baseline.content,
        id);
    row.next();
    packed.clear();
    for (const int column : {0, 1, 2}) {
      pack_bytes(packed, row.bytes(column));
    }
    for (const auto& version : {read_version(row, 3), read_version(row, 6)}) {
      pack_version(packed, version ? &*version : nullptr);
    }
    hasher->update(packed);
  }
  for (const auto& [key, seal] : m_seals) {
    packed.clear();
    pack_bytes(packed, key);
    pack_bytes(packed, seal);
    hasher->update(packed);
  }
  return hasher->finish();
}

std::optional<Fault> Replay::compare_with_tables() const {
  auto fault = compare_entries();
  fault = fault ? fault : compare_seals();
  return fault ? fault : compare_counts();
}

// That each row's entry exists has been seen on the way.
std::optional<Fault> Replay::compare_entries() const {
  for (Query rows = m_view.sql().query("SELECT entry.id, mode, content, baseline_mode, baseline_content, "
                                       "root.name, directory.path, entry.name "
                                       "FROM entry LEFT JOIN directory ON directory.id = entry.directory "
                                       "LEFT JOIN root ON root.id = directory.root ORDER BY entry.id");
       rows.next();) {
    const VersionRef baseline = VersionRef::read(rows, 3);
    const auto replayed = m_entries.find(rows.get<EntryId>(0));
    const Versions expected = replayed == m_entries.end() ? Versions() : replayed->second;
    if (baseline != expected.baseline || VersionRef::read(rows, 1) != expected.current) {
      const std::string_view directory = rows.bytes(6);
      return Fault{
          fmt::format("{}:{}{}", rows.bytes(5), directory.substr(directory.empty() ? 0 : 1), rows.bytes(7)),
          fmt::format("its {} does not follow from the journal",
                      baseline != expected.baseline ? "baseline" : "state")};
    }
  }
  return std::nullopt;
}

std::optional<Fault> Replay::compare_counts() const {
  const auto root = m_view.sql().value<std::string>(
      "SELECT name FROM root LEFT JOIN (SELECT root AS id, sum(standing = 0) AS frozen, sum(standing = 2) AS "
      "transient "
      "FROM entry INDEXED BY entry_drifted CROSS JOIN directory ON directory.id = entry.directory "
      "WHERE content IS NOT baseline_content OR mode IS NOT baseline_mode GROUP BY root) USING (id) "
      "WHERE drifted != coalesce(frozen, 0) OR mutable != coalesce(transient, 0)");
  return root ? std::optional(Fault{*root, "its count of drifted files is not that of its entries"})
              : std::nullopt;
}

std::optional<Fault> Replay::compare_seals() const {
  const std::map<std::string, std::string> stored = load_seals(m_view);
  const auto [ours, theirs] = std::mismatch(m_seals.begin(), m_seals.end(), stored.begin(), stored.end());
  if (theirs != stored.end() && !m_seals.contains(theirs->first)) {
    return Fault{theirs->first, "the journal does not have it, or has withdrawn it"};
  }
  if (ours != m_seals.end()) {
    return Fault{ours->first, stored.contains(ours->first) ? "it is not as the journal has it"
                                                           : "the journal has it, but it is gone"};
  }
  return std::nullopt;
}

}  // namespace digestry::index
