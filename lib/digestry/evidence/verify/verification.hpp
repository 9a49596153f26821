#pragma once

#include "digestry/base/absolute_path.hpp"
#include "digestry/digest/acceptance.hpp"
#include "digestry/evidence/evidence.hpp"
#include "digestry/tree/subject_spec.hpp"

namespace digestry {

struct Verification {
  Verdict verdict = Verdict::unknown;
  Format format = Format::checksums;
  SignatureCheck signature;

  std::vector<std::string> identities;
  std::vector<Result> results;
  std::vector<Result> unchecked;  // Out of reach, and no part of the verdict.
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
};

// The one verifier, for evidence of any format. Without a subject, only the signature counts.
Verification verify(const Evidence& evidence, const std::optional<SubjectSpec>& subject,
                    VerifyOptions options, Progress& progress);

// Yes only if something was checked, and all of it holds.
Verdict verdict_of(const std::vector<Result>& results);

}  // namespace digestry
