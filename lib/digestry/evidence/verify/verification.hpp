#pragma once

#include "digestry/base/path.hpp"
#include "digestry/digest/acceptance.hpp"
#include "digestry/evidence/model/evidence.hpp"
#include "digestry/tree/subject_spec.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::evidence {

struct Verification {
  Tally tally;
  Format format = Format::checksums;
  sign::SignatureCheck signature;
  Provenances provenance;  // Of the claims that agree, or else of the first.
  std::string refusal;     // As in Evidence.

  std::vector<std::string> identities;
  std::vector<Result> results;
  std::vector<Result> unchecked;  // The parts of the evidence that were passed over.
  std::vector<std::string> notes;
};

// Whether files that the evidence does not list spoil it.
enum class Extras { by_format, fail, pass };

struct VerifyOptions {
  Acceptance acceptance;
  Extras extras = Extras::by_format;
  bool ignores_missing = false;
  bool needs_signature = false;
  std::optional<AbsolutePath> evidence_file;  // Never part of the subject, since it cannot describe itself.
  std::optional<Purl> identity;  // The package that the evidence has to speak of. No other counts.
  std::vector<std::string> archive_folders;  // Where the archives of installed packages are looked for first.

  bool goes_by_publications = false;  // The files lie where ArtifactPublished events say, within the subject.

  bool is_complete() const { return extras == Extras::fail; }
};

// The one verifier, for evidence of any format that has been through apply_demands.
// Without a subject, only the signature counts.
Verification verify_evidence(const Evidence& document, const std::optional<SubjectSpec>& subject,
                             VerifyOptions options, Progress& progress);

// What `verify --json` prints. It may have a million results, so it is written straight to text.
std::string verification_json(const Verification& verification, std::string_view evidence_name);

// "valid", "invalid", "unchecked" or "none".
std::string_view signature_word(sign::SignatureState state);

// Reading a long document takes one core for a while. So if the evidence is such a file and the subject is a
// directory, the others start to hash that. Call it before the evidence is loaded.
void give_head_start(SubjectSpec& subject, const VerifyOptions& options);

}  // namespace digestry::evidence
