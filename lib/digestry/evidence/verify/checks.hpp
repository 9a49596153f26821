#pragma once

#include "digestry/evidence/verify/verification.hpp"

namespace digestry {

// The verifier's parts, one for each kind of subject. For the source files of this folder alone.

struct Check {
  const Evidence& evidence;
  const SubjectSpec& subject;
  const VerifyOptions& options;
  Progress& progress;
  Verification& verification;

  // Whether the subject is the directory in which the evidence lies, and so may hold much else.
  bool is_beside_evidence() const;
};

// The subject is one file: some one claim has to be about it, and hold.
void check_file(const Check& check);
// The subject is a tree: every claim has to hold in it.
void check_tree(const Check& check);
// The subject is a Go module in one of its forms, or a cache of them. False if it is neither.
bool check_go_modules(const Check& check);

Result judge(std::string name, const DigestSet& claimed, const DigestSet& actual,
             const Acceptance& acceptance);

DigestSet with_scope(const DigestSet& digests, Scope scope);

}  // namespace digestry
