#include "digestry/index/admission/claims.hpp"

#include "digestry/base/limits.hpp"
#include "digestry/index/files/directories.hpp"

namespace digestry::index {
namespace {

// Both read all the columns of their table.
std::optional<EvidenceInRoot> first_evidence(Query row) {
  return row.first([&] {
    return row.as<EvidenceInRoot, RelativePath, std::string, Timestamp, evidence::EvidenceRole, std::string,
                  std::string>(1);
  });
}

std::vector<ClaimInRoot> all_claims_in_root(Query rows) {
  return rows.all([&] {
    ClaimInRoot claim;
    claim.source = rows.get<RelativePath>(2);
    claim.place = rows.as<evidence::ClaimPlace, RelativePath, std::string>(3);
    claim.name = rows.bytes(5);
    claim.digests = DigestSet::unpack(rows.bytes(6));
    claim.statement = rows.bytes(7);
    claim.release = rows.bytes(8);
    claim.objection = rows.bytes(9);
    claim.leads_on = rows.get<bool>(10);
    return claim;
  });
}

}  // namespace

void store_evidence_in_root(Transaction& transaction, RootId root, const EvidenceInRoot& file,
                            std::span<const evidence::PlacedClaim> claims) {
  transaction.sql().run("INSERT INTO store_evidence VALUES (?, ?, ?, ?, ?, ?, ?)", root, file.path,
                        Blob{file.sha256}, file.seen, file.role, file.signer, file.objection);
  for (const evidence::PlacedClaim& claim : claims) {
    transaction.sql().run("INSERT INTO store_claim VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", root,
                          file.path, claim.place.folder, Blob{claim.place.key}, Blob{claim.name},
                          Blob{claim.digests.packed()}, claim.statement, claim.release, claim.objection,
                          claim.leads_on);
  }
}

void forget_evidence_in_root(Transaction& transaction, RootId root, const RelativePath& path) {
  transaction.sql().run("DELETE FROM store_evidence WHERE root = ? AND path = ?", root, path);
  transaction.sql().run("DELETE FROM store_claim WHERE root = ? AND source = ?", root, path);
}

void forget_all_evidence_in_root(Transaction& transaction, RootId root) {
  transaction.sql().run("DELETE FROM store_evidence WHERE root = ?", root);
  transaction.sql().run("DELETE FROM store_claim WHERE root = ?", root);
}

std::optional<EvidenceInRoot> find_evidence_in_root(const View& view, RootId root, const RelativePath& path) {
  return first_evidence(
      view.sql().query("SELECT * FROM store_evidence WHERE root = ? AND path = ?", root, path));
}

std::optional<EvidenceInRoot> find_refused_evidence_beside(const View& view, RootId root,
                                                           const RelativePath& file) {
  return first_evidence(view.sql().query(
      "SELECT * FROM store_evidence WHERE root = ? AND path > ? AND path < ? AND objection != ''", root,
      BlobPair{file.bytes() + '.', file.bytes() + '/'}));
}

std::vector<RelativePath> load_unread_evidence(const View& view, RootId root) {
  Query rows = view.sql().query(
      "SELECT path FROM store_evidence INDEXED BY store_evidence_unread WHERE root = ? AND sha256 = x''",
      root);
  return rows.all([&] { return rows.get<RelativePath>(0); });
}

std::vector<ClaimInRoot> load_claims_at(const View& view, RootId root, const evidence::ClaimPlace& place) {
  return all_claims_in_root(
      view.sql().query("SELECT * FROM store_claim WHERE root = ? AND folder = ? AND key = ?", root,
                       place.folder, Blob{place.key}));
}

std::vector<ClaimInRoot> load_claims_from(const View& view, RootId root, const RelativePath& source) {
  return all_claims_in_root(
      view.sql().query("SELECT * FROM store_claim WHERE root = ? AND source = ?", root, source));
}

std::vector<StoredClaim> load_signed_claims(const View& view, const DigestSet& digests) {
  std::vector<StoredClaim> claims;
  std::set<std::int64_t> seen;
  for (const DigestView digest : digests.members()) {
    for (const Query& row : view.sql().query(
             "SELECT claim.id, record, path, mode, size, digests FROM claim_key "
             "CROSS JOIN claim ON claim.id = claim_key.claim CROSS JOIN record ON record.id = claim.record "
             "WHERE prefix = ? AND NOT replaced AND signing_keys != x'' ORDER BY claim_key.claim DESC LIMIT "
             "?",
             digest_prefix(digest.bytes), limits::hits)) {
      if (seen.insert(row.integer(0)).second) {
        claims.push_back({row.get<RecordId>(1), {row.get<RelativePath>(2), *read_version(row, 3)}});
      }
    }
  }
  return claims;
}

std::vector<DigestSet> load_claims_of_record(const View& view, RecordId record, const DigestSet& digests) {
  std::vector<DigestSet> claims;
  for (const DigestView digest : digests.members()) {
    // The ids of a record's claims follow each other.
    for (const Query& row : view.sql().query("SELECT digests FROM claim_key CROSS JOIN claim ON claim.id = "
                                             "claim_key.claim WHERE prefix = ?1 AND record = ?2 "
                                             "AND claim_key.claim BETWEEN (SELECT min(id) FROM claim WHERE "
                                             "record = ?2) AND (SELECT max(id) FROM claim WHERE record = ?2)",
                                             digest_prefix(digest.bytes), record)) {
      claims.push_back(DigestSet::unpack(row.bytes(0)));
    }
  }
  return claims;
}

bool is_own_announcement(const View& view, std::string_view statement) {
  return view.sql().has_row("SELECT 1 FROM announced_event WHERE event = ?", statement);
}

bool is_withdrawn_statement(const View& view, std::string_view statement) {
  return view.sql()
      .value<bool>("SELECT min(replaced) FROM record WHERE statement = ?", statement)
      .value_or(false);
}

void store_claim_use(Transaction& transaction, RootId root, const evidence::FileClaim& claim,
                     const ClaimUse& use) {
  transaction.sql().run("INSERT OR IGNORE INTO claim_use VALUES (?, ?, ?, ?, ?, ?, ?)", root, claim.statement,
                        Blob{claim.name}, Blob{use.sha256}, use.path, use.folder, claim.release);
}

std::optional<RelativePath> find_claim_use(const View& view, RootId root, const evidence::FileClaim& claim,
                                           std::string_view sha256) {
  return view.sql().value<RelativePath>(
      "SELECT path FROM claim_use WHERE root = ? AND statement = ? AND name = ? AND sha256 = ?", root,
      claim.statement, Blob{claim.name}, Blob{sha256});
}

bool has_release_use(const View& view, RootId root, const evidence::FileClaim& claim,
                     const RelativePath& folder) {
  return view.sql().has_row(
      "SELECT 1 FROM claim_use WHERE root = ?1 AND statement = ?2 AND +folder = ?3 UNION ALL "
      "SELECT 1 FROM claim_use INDEXED BY claim_use_by_release "
      "WHERE root = ?1 AND release = ?4 AND folder = ?3 AND release != ''",
      root, claim.statement, folder, claim.release);
}

std::vector<std::string> load_releases_at(const View& view, RootId root, const RelativePath& path,
                                          std::string_view sha256) {
  Query rows = view.sql().query(
      "SELECT release FROM claim_use INDEXED BY claim_use_by_path WHERE root = ? AND path = ? AND sha256 = ?",
      root, path, Blob{sha256});
  return rows.all([&] { return rows.get<std::string>(0); });
}

void for_each_baseline_path(const View& view, RootId root, std::string_view sha256,
                            const std::function<bool(const RelativePath&)>& visit) {
  const auto content = find_by_sha256(view, sha256);
  if (!content) {
    return;
  }
  for (const Query& row :
       view.sql().query("SELECT path, name FROM journal INDEXED BY journal_by_content "
                        "CROSS JOIN entry ON entry.id = journal.entry "
                        "CROSS JOIN directory ON directory.id = entry.directory WHERE "
                        "journal.content = ? AND journal.root = ? AND event IN (?, ?) AND path != x''",
                        content->id, root, EventKind::enrolled, EventKind::accepted)) {
    if (!visit(read_entry_path(row, 0))) {
      return;
    }
  }
}

}  // namespace digestry::index
