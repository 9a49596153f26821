#pragma once

#include <memory>

#include "digestry/base/file.hpp"
#include "digestry/base/path.hpp"
#include "digestry/canon/epcis/profile.hpp"
#include "digestry/canon/ocm/normalisation.hpp"
#include "digestry/evidence/formats/ocm/blob_store.hpp"
#include "digestry/evidence/model/evidence.hpp"
#include "digestry/tree/subject_spec.hpp"

namespace digestry::evidence {

struct LoadOptions {
  ChecksumHints hints;
  const canon::Normalisation* allowed_dialect = nullptr;
  // Where an OCM descriptor's blobs and the components that it refers to are looked for. Without it, blobs
  // are not checked.
  std::optional<AbsolutePath> surroundings;
  ArchiveLimits archive_limits;
  const canon::EpcisProfile* epcis_profile = nullptr;  // Only if the user has named one.
  // The file that a detached signature signs, or the directory in which to look for it. Without it, that is
  // the signature's own.
  std::optional<SubjectSpec> subject;
  std::optional<std::string> signature;  // A detached signature over the evidence.
  remote::Settings remote;

  // Sets `surroundings` and `subject` for checking this.
  void expect(const SubjectSpec& spec);
};

struct LoadedEvidence {
  Evidence evidence;
  std::string sha256;  // Of what it was read from, for an import.
};

struct EvidenceFile {
  const std::string& operand;
  const File& file;
  const sign::Trust& trust;
  const LoadOptions& options;
  Progress& progress;
  const sign::Message* signed_document = nullptr;  // If it is read as the signature of that.
  mutable std::shared_ptr<const BlobStore> opened_store;

  // Its files, if it is a directory or a tar. They are read once for all formats.
  std::shared_ptr<const BlobStore> store() const;
};

// Finds the format by the content, and checks any signatures against `trust`. An error names the line or the
// JSON path; the caller adds the file.
Evidence read_evidence(std::string bytes, const sign::Trust& trust, const ChecksumHints& hints = {});

// The same for any format: a file, "-" for standard input, or an OCM archive, packed or not.
LoadedEvidence load_evidence(const std::string& operand, const sign::Trust& trust, const LoadOptions& options,
                             Progress& progress);

LoadedEvidence load_evidence(const EvidenceFile& input);

// A pipe or a remote object is copied to a nameless file, so that it can be read more than once.
File open_document(const std::string& operand, const remote::Settings& remote = {});

// For evidence that is an archive or a directory, whose claims stand for it.
LoadedEvidence loaded_by_its_claims(Evidence evidence);
// Throws if it expands past limits::evidence_bytes. Bytes that are not compressed come back as they are.
std::string decompressed(std::string bytes);

}  // namespace digestry::evidence
