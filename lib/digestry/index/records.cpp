#include "digestry/index/records.hpp"

#include <set>

#include "digestry/base/encoding.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry {
namespace {

void store_claim(Transaction& transaction, RecordId record, const Entry& entry) {
  const Version& version = entry.version;
  const auto claim = transaction.sql().insert<std::int64_t>(
      "INSERT INTO claim (record, path, mode, size, digests) VALUES (?, ?, ?, ?, ?)", record,
      Blob{entry.path.bytes()}, version.mode.bits(), version.size, Blob{version.digests.packed()});
  if (version.mode.is_file() || version.mode.is_directory()) {
    for (const DigestView digest : version.digests.members()) {
      transaction.sql().run("INSERT OR IGNORE INTO claim_key VALUES (?, ?)", digest_prefix(digest.bytes),
                            claim);
    }
  }
}

// Spells out what was vouched for, so that the journal's hashes cover it.
std::string journal_note(const Record& record) {
  std::string note = record.identity;
  for (const DigestView digest : record.subject.digests.members()) {
    note += fmt::format(" {}:{}", digest.algorithm.name(), to_hex(digest.bytes));
  }
  return note;
}

}  // namespace

std::optional<Record> find_record(const View& view, const Purl& identity) {
  const auto id = view.sql().value<RecordId>("SELECT id FROM record WHERE identity = ? AND NOT replaced",
                                             identity.text());
  return id ? std::optional(load_record(view, *id)) : std::nullopt;
}

Record load_record(const View& view, RecordId id) {
  // The subject is a record's first claim.
  Query row = view.sql().query(
      "SELECT identity, name, time, actor, replaced, mode, size, digests "
      "FROM record JOIN claim ON claim.id = (SELECT min(id) FROM claim WHERE record = ?1) WHERE record.id = "
      "?1",
      id);
  if (!row.next()) {
    throw Error(Failure::damaged, "{}: the index is damaged (a record is missing)", view.sql().path());
  }
  return {id,
          row.get<std::string>(0),
          row.get<std::string>(1),
          row.get<Timestamp>(2),
          row.get<std::string>(3),
          row.get<bool>(4),
          *read_version(row, 5)};
}

bool has_records(const View& view) {
  return view.sql().value<RecordId>("SELECT id FROM record LIMIT 1").has_value();
}

Manifest load_record_manifest(const View& view, RecordId id) {
  std::vector<Entry> entries;
  for (Query rows =
           view.sql().query("SELECT path, mode, size, digests FROM claim WHERE record = ? AND mode != ?", id,
                            FileMode::directory().bits());
       rows.next();) {
    if (!rows.bytes(0).empty()) {
      entries.push_back({rows.get<RelativePath>(0), *read_version(rows, 1)});
    }
  }
  return Manifest(std::move(entries));
}

void store_record(Journal& journal, const Record& record, const Manifest& files) {
  Transaction& transaction = journal.transaction();
  transaction.sql().run("UPDATE record SET replaced = 1 WHERE identity = ? AND NOT replaced",
                        record.identity);
  const auto id = transaction.sql().insert<RecordId>(
      "INSERT INTO record (identity, name, time, actor) VALUES (?, ?, ?, ?)", record.identity,
      Blob{record.name}, record.time, record.actor);
  store_claim(transaction, id, {{}, record.subject});
  if (const auto top = files.top_folder()) {
    store_claim(
        transaction, id,
        {*top, {FileMode::directory(), record.subject.size, identifying_digests(files.inside_top_folder())}});
  }
  for (const Entry& entry : files.entries()) {
    store_claim(transaction, id, entry);
  }
  journal.append(EventKind::recorded, std::nullopt, {record.actor, journal_note(record)});
}

std::vector<StoredClaim> candidate_claims(const View& view, const DigestSet& digests, std::size_t limit) {
  std::vector<StoredClaim> claims;
  std::set<std::int64_t> seen;
  for (const DigestView digest : digests.members()) {
    for (Query rows = view.sql().query(
             "SELECT claim.id, record, path, mode, size, digests FROM claim_key "
             "CROSS JOIN claim ON claim.id = claim_key.claim CROSS JOIN record ON record.id = claim.record "
             "WHERE prefix = ? ORDER BY replaced, path != x'' LIMIT ?",
             digest_prefix(digest.bytes), limit);
         rows.next();) {
      if (seen.insert(rows.integer(0)).second) {
        claims.push_back({rows.get<RecordId>(1), {rows.get<RelativePath>(2), *read_version(rows, 3)}});
      }
    }
  }
  return claims;
}

}  // namespace digestry
