#pragma once

#include "digestry/evidence/indexes/store_index.hpp"
#include "digestry/evidence/model/file_claim.hpp"
#include "digestry/evidence/signatures/stored_trust.hpp"

// Reading a file of a store as evidence about its other files. All paths are from the top of the store.
namespace digestry::evidence {

// Where a claim is looked up: a folder, and a file's name or one of its download_keys.
struct ClaimPlace {
  RelativePath folder;
  std::string key;

  static ClaimPlace of(const RelativePath& file) { return {file.parent(), std::string(file.name())}; }
  // For a file that is named by its digest, wherever it lies.
  static ClaimPlace of_blob(const DigestSet& digest) { return {{}, "/blob/" + digest.packed()}; }
  // Nothing if the key stands for several names.
  std::optional<RelativePath> file() const;
};

struct PlacedClaim : FileClaim {
  ClaimPlace place;
  std::string objection;  // Why it admits nothing, if so.
  bool leads_on = false;  // The evidence has to be read again when this file changes.
};

// It decides when the evidence itself joins a baseline. Indexes store these numbers, so they never change.
enum class EvidenceRole : std::uint8_t {
  refused = 0,    // never
  statement = 1,  // with any file that it gives
  signature = 2,  // with the file that it signs
  checksums = 3,  // when all its lines are correct
};

struct StoreEvidence {
  EvidenceRole role = EvidenceRole::refused;
  std::string signer;
  std::string objection;  // Why it is refused. Some of its claims may count all the same.
  std::vector<PlacedClaim> claims;
};

// "app.bin" for "app.bin.sig" and its like.
std::optional<RelativePath> file_signed_by(const RelativePath& signature);
inline constexpr auto signature_suffixes = std::to_array<std::string_view>(
    {".sigstore.json", ".sig", ".asc", ".minisig", ".sigstore", ".gpg", ".sign"});

bool is_named_like_evidence(const RelativePath& path);

// The bytes of a regular file as the index knows them. Nothing if there is no such file. It throws
// Failure::unstable if they cannot be had.
using StoreFileOpener = std::function<std::optional<File>(const RelativePath&)>;

// Nothing if the file is no evidence. What is wrong with evidence is its objection, and no error.
std::optional<StoreEvidence> read_store_evidence(const RelativePath& path, const StoreFiles& store,
                                                 const StoreFileOpener& open, const LoadedTrust& trust,
                                                 Progress& progress);

// What an image's manifest says of its parts. Nothing if the blob is no manifest.
std::optional<StoreEvidence> read_manifest_as_evidence(std::string_view bytes);

}  // namespace digestry::evidence
