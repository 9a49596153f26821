#pragma once

#include <functional>

#include "digestry/evidence/indexes/store_evidence.hpp"
#include "digestry/index/records/records.hpp"

// The claims that may admit a file: those of the evidence in its root, and those of signed records.
namespace digestry::index {

// A file of a root that has been read as evidence.
struct EvidenceInRoot {
  RelativePath path;
  std::string sha256;  // Empty if it could not be read, and has to be tried again.
  Timestamp seen;      // When a scan first found those bytes.
  evidence::EvidenceRole role = evidence::EvidenceRole::refused;
  std::string signer;
  std::string objection;
};

struct ClaimInRoot : evidence::PlacedClaim {
  RelativePath source;
};

void store_evidence_in_root(Transaction& transaction, RootId root, const EvidenceInRoot& file,
                            std::span<const evidence::PlacedClaim> claims);
void forget_evidence_in_root(Transaction& transaction, RootId root, const RelativePath& path);
void forget_all_evidence_in_root(Transaction& transaction, RootId root);

std::optional<EvidenceInRoot> find_evidence_in_root(const View& view, RootId root, const RelativePath& path);
// Evidence that is named after a file, as "app.bin.sig" is, and has an objection.
std::optional<EvidenceInRoot> find_refused_evidence_beside(const View& view, RootId root,
                                                           const RelativePath& file);
std::vector<RelativePath> load_unread_evidence(const View& view, RootId root);

std::vector<ClaimInRoot> load_claims_at(const View& view, RootId root, const evidence::ClaimPlace& place);
std::vector<ClaimInRoot> load_claims_from(const View& view, RootId root, const RelativePath& source);

// The claims of live, signed records that may share a digest with `digests`, the newest first.
std::vector<StoredClaim> load_signed_claims(const View& view, const DigestSet& digests);
// The same of any one record.
std::vector<DigestSet> load_claims_of_record(const View& view, RecordId record, const DigestSet& digests);

// Whether the statement is an event that this index's daemon has announced.
bool is_own_announcement(const View& view, std::string_view statement);
// Whether it was imported, and all its records have been withdrawn.
bool is_withdrawn_statement(const View& view, std::string_view statement);

// A claim admits one path. This is what it was spent on.
struct ClaimUse {
  RelativePath path;
  RelativePath folder;  // From which the claim's name leads there.
  std::string sha256;
};

void store_claim_use(Transaction& transaction, RootId root, const evidence::FileClaim& claim,
                     const ClaimUse& use);
std::optional<RelativePath> find_claim_use(const View& view, RootId root, const evidence::FileClaim& claim,
                                           std::string_view sha256);
// Whether the claim's statement, or another that names the same release, has admitted a file from that
// folder.
bool has_release_use(const View& view, RootId root, const evidence::FileClaim& claim,
                     const RelativePath& folder);
// The release of each claim that was spent on these bytes at this path.
std::vector<std::string> load_releases_at(const View& view, RootId root, const RelativePath& path,
                                          std::string_view sha256);

// Visits the paths at which the baseline has had these bytes, until `visit` returns false. A path may come
// twice.
void for_each_baseline_path(const View& view, RootId root, std::string_view sha256,
                            const std::function<bool(const RelativePath&)>& visit);

}  // namespace digestry::index
