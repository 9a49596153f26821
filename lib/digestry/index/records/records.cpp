#include "digestry/index/records/records.hpp"

#include <algorithm>
#include <set>

#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::index {
namespace {

void store_claim(Transaction& transaction, RecordId record, const Entry& entry) {
  const Version& version = entry.version;
  const auto claim = transaction.sql().insert<std::int64_t>(
      "INSERT INTO claim (record, path, mode, size, digests) VALUES (?, ?, ?, ?, ?)", record, entry.path,
      version.mode.bits(), version.size, Blob{version.digests.packed()});
  if (version.mode.is_file() || version.mode.is_directory()) {
    for (const DigestView digest : version.digests.members()) {
      transaction.sql().run("INSERT OR IGNORE INTO claim_key VALUES (?, ?)", digest_prefix(digest.bytes),
                            claim);
    }
  }
}

void store_claim_algorithms(Transaction& transaction, const Record& record, const Manifest& files) {
  const Algorithms always_taken{algorithms::sha256, algorithms::git_blob, algorithms::dir_hash,
                                algorithms::git_tree};
  Algorithms needed;
  const auto add = [&](const DigestSet& digests) {
    if (digests.only(always_taken).empty()) {
      needed = merged(needed, digests.algorithms());
    }
  };
  add(record.subject.digests);
  std::ranges::for_each(files.entries(), [&](const Entry& entry) { add(entry.version.digests); });
  for (const Algorithm algorithm : needed) {
    if (!algorithm.is_weak() && (algorithm.scope() == Scope::file || algorithm.scope() == Scope::tree)) {
      transaction.sql().run("INSERT OR IGNORE INTO claim_algorithm VALUES (?)", algorithm.name());
    }
  }
}

// Spells out what was vouched for, so that the journal's hashes cover it.
std::string journal_note(const Record& record) {
  std::string note = record.identity.empty() ? printable(record.name) : record.identity;
  for (const DigestView digest : record.subject.digests.members()) {
    note += fmt::format(" {}:{}", digest.algorithm.name(), to_hex(digest.bytes));
  }
  const Attribution& from = record.attribution;
  note += from.format ? fmt::format(", from {} sha256:{}", name_of(*from.format), from.document_sha256) : "";
  note += from.event.empty() ? "" : ", event " + from.event;
  const std::string source = record.provenance.empty() ? "" : record.provenance.all().front().source();
  note += source.empty() ? "" : ", built from " + printable(source);
  return note + (from.signer.empty() ? "" : ", signed by " + printable(from.signer));
}

}  // namespace

std::vector<Record> find_records(const View& view, const evidence::Purl& identity) {
  Query rows = view.sql().query(
      "SELECT id FROM record WHERE identity = ? AND NOT replaced ORDER BY signer = '', id", identity.text());
  return rows.all([&] { return load_record(view, rows.get<RecordId>(0)); });
}

std::vector<Record> find_records_of_document(const View& view, std::string_view sha256) {
  Query rows = view.sql().query(
      "SELECT id FROM record INDEXED BY record_by_document WHERE sha256 = ? AND NOT replaced", sha256);
  return rows.all([&] { return load_record(view, rows.get<RecordId>(0)); });
}

bool is_document_imported(const View& view, std::string_view sha256) {
  return view.sql().has_row(
      "SELECT 1 FROM record INDEXED BY record_by_document WHERE sha256 = ? AND NOT replaced", sha256);
}

bool is_imported(const View& view, const Record& record) {
  return view.sql().has_row(
      "SELECT id FROM record INDEXED BY record_by_document "
      "WHERE sha256 = ? AND name = ? AND signer = ? AND identity IS ? AND provenance = ? "
      "AND signing_keys = ? AND NOT replaced",
      record.attribution.document_sha256, Blob{record.name}, record.attribution.signer,
      null_if_empty(record.identity), Blob{record.provenance.packed()},
      Blob{sign::pack_signing_keys(record.keys)});
}

Record load_record(const View& view, RecordId id) {
  // The subject is a record's first claim.
  Query row = view.sql().query(
      "SELECT record.id, identity, name, time, actor, replaced, mode, size, digests, format, document, "
      "sha256, signer, event, provenance, signing_keys, statement FROM record "
      "JOIN claim ON claim.id = (SELECT min(id) FROM claim WHERE record = ?1) WHERE record.id = ?1",
      id);
  if (!row.next()) {
    throw view.sql().missing("a record");
  }
  auto record = row.as<Record, RecordId, std::string, std::string, Timestamp, std::string, bool>();
  record.subject = *read_version(row, 6);
  record.attribution = {
      row.is_null(9) ? std::nullopt : std::optional(parse_name<evidence::Format>(row.bytes(9), "format")),
      row.get<std::string>(10), row.get<std::string>(11), row.get<std::string>(12), row.get<std::string>(13)};
  record.provenance = evidence::Provenances::unpack(row.bytes(14));
  record.keys = sign::unpack_signing_keys(row.bytes(15));
  record.statement = row.bytes(16);
  return record;
}

bool has_records(const View& view) {
  return view.sql().has_row("SELECT id FROM record LIMIT 1");
}

void for_each_recorded_file(const View& view, RecordId id, const std::function<void(Entry)>& visit) {
  for (const Query& row : view.sql().query(
           "SELECT path, mode, size, digests FROM claim WHERE record = ? AND mode != ? ORDER BY id", id,
           FileMode::directory().bits())) {
    if (!row.bytes(0).empty()) {
      visit({row.get<RelativePath>(0), *read_version(row, 1)});
    }
  }
}

Manifest load_record_manifest(const View& view, RecordId id) {
  std::vector<Entry> entries;
  for_each_recorded_file(view, id, [&](Entry file) { entries.push_back(std::move(file)); });
  return Manifest(std::move(entries));
}

std::optional<Entry> top_folder_claim(const Record& record, const Manifest& files) {
  const auto top = files.top_folder();
  // Evidence that lacks the digests of some files has none of the whole, and so none of the folder.
  if (!top || with_scope(record.subject.digests.algorithms(), Scope::tree).empty()) {
    return std::nullopt;
  }
  const Manifest inside = files.inside(*top);
  return Entry{*top,
               {FileMode::directory(), record.subject.size,
                record.is_evidence() ? listing_digests(inside) : identifying_digests(inside)}};
}

void withdraw_records(Journal& journal, const evidence::Purl& identity, const std::string& actor) {
  Transaction& transaction = journal.transaction();
  for (const Record& record : find_records(transaction, identity)) {
    transaction.sql().run("UPDATE record SET replaced = 1 WHERE id = ?", record.id);
    journal.append(EventKind::withdrawn, std::nullopt, {actor, journal_note(record)},
                   record_seal(transaction, record.id));
  }
}

Algorithms load_claim_algorithms(const View& view) {
  Query rows = view.sql().query("SELECT name FROM claim_algorithm");
  return rows.all([&] { return Algorithm::parse(rows.bytes(0)); });
}

RecordId store_record(Journal& journal, const Record& record, const Manifest& files) {
  Transaction& transaction = journal.transaction();
  const Attribution& from = record.attribution;
  const auto id = transaction.sql().insert<RecordId>(
      "INSERT INTO record (identity, name, time, actor, format, document, sha256, signer, event, provenance, "
      "signing_keys, statement) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      null_if_empty(record.identity), Blob{record.name}, record.time, record.actor,
      from.format ? std::optional(name_of(*from.format)) : std::nullopt, Blob{from.document},
      from.document_sha256, from.signer, from.event, Blob{record.provenance.packed()},
      Blob{sign::pack_signing_keys(record.keys)}, null_if_empty(record.statement));
  store_claim(transaction, id, {{}, record.subject});
  if (const auto folder = top_folder_claim(record, files)) {
    store_claim(transaction, id, *folder);
  }
  store_claim_algorithms(transaction, record, files);
  for (const Entry& entry : files.entries()) {
    store_claim(transaction, id, entry);
  }
  journal.append(EventKind::recorded, std::nullopt, {record.actor, journal_note(record)},
                 record_seal(transaction, id));
  return id;
}

std::vector<StoredClaim> candidate_claims(const View& view, const DigestSet& digests, std::size_t limit) {
  std::vector<StoredClaim> claims;
  std::set<std::int64_t> seen;
  for (const DigestView digest : digests.members()) {
    // Setting up the sort below takes longer than finding that there is nothing to sort.
    if (!view.sql().value<bool>("SELECT 1 FROM claim_key WHERE prefix = ?", digest_prefix(digest.bytes))) {
      continue;
    }
    for (const Query& row : view.sql().query(
             "SELECT claim.id, record, path, mode, size, digests FROM claim_key "
             "CROSS JOIN claim ON claim.id = claim_key.claim CROSS JOIN record ON record.id = claim.record "
             "WHERE prefix = ? ORDER BY replaced, path != x'' LIMIT ?",
             digest_prefix(digest.bytes), limit)) {
      if (seen.insert(row.integer(0)).second) {
        claims.push_back({row.get<RecordId>(1), {row.get<RelativePath>(2), *read_version(row, 3)}});
      }
    }
  }
  return claims;
}

}  // namespace digestry::index
