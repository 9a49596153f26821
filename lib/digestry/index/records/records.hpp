#pragma once

#include "digestry/evidence/model/evidence.hpp"
#include "digestry/evidence/model/purl.hpp"
#include "digestry/index/journal/journal.hpp"

namespace digestry::index {

// The evidence that a record was made from, if any.
struct Attribution {
  std::optional<evidence::Format> format;  // Nothing if the record comes from reading the bytes.
  std::string document;                    // What the evidence was called.
  std::string document_sha256;             // In hex.
  std::string signer;                      // Only if a trusted key has verified it.
  std::string event;
};

enum class RecordId : std::int64_t {};

// A statement, by a user or by evidence, that an identity is this file or tree.
struct Record {
  RecordId id{};
  std::string identity;  // Evidence may give none.
  std::string name;
  Timestamp time;
  std::string actor;
  bool replaced = false;
  Version subject;  // With the mode of a directory for a tree.
  Attribution attribution;
  evidence::Provenances provenance;    // It meets a demand only if the attribution has a signer.
  std::vector<sign::SigningKey> keys;  // Those that signed it, as the import found.
  std::string statement;               // The id of its evidence::SignedStatement.

  bool is_evidence() const { return attribution.format.has_value(); }
};

// The records that the identity has now, which agree with one another. Signed ones come first.
std::vector<Record> find_records(const View& view, const evidence::Purl& identity);
// The live records that came from the document with this digest, in hex.
std::vector<Record> find_records_of_document(const View& view, std::string_view sha256);
bool is_document_imported(const View& view, std::string_view sha256);
Record load_record(const View& view, RecordId id);
bool has_records(const View& view);
// Whether a live record comes from the same bytes and keys, with the same name, identity and provenance.
bool is_imported(const View& view, const Record& record);

// The files of a recorded tree.
Manifest load_record_manifest(const View& view, RecordId id);
// The same files, one at a time.
void for_each_recorded_file(const View& view, RecordId id, const std::function<void(Entry)>& visit);
// The digests of the inside of its one top folder, if it has one.
std::optional<Entry> top_folder_claim(const Record& record, const Manifest& files);

RecordId store_record(Journal& journal, const Record& record, const Manifest& files);
void withdraw_records(Journal& journal, const evidence::Purl& identity, const std::string& actor);

struct StoredClaim {
  RecordId record{};
  Entry entry;  // With an empty path for the record's subject itself.
};

// Claims that may share a digest with `digests`; the caller compares. Those of current records come
// first, so that the limit cannot hide them.
std::vector<StoredClaim> candidate_claims(const View& view, const DigestSet& digests, std::size_t limit);

// What a subject has to be hashed with, besides the usual algorithms, to be comparable with every claim.
Algorithms load_claim_algorithms(const View& view);

}  // namespace digestry::index
