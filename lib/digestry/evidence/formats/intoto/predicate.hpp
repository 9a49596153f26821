#pragma once

#include "digestry/evidence/model/evidence.hpp"
#include "digestry/text/document.hpp"

namespace digestry::evidence {

// What an in-toto Statement itself says. A predicate that is malformed is no error, but a caveat.
Provenance read_provenance(Node statement);

// GitHub lists a release itself before its files, with the id of its tag, which is the digest of no file.
bool is_release_itself(const Artifact& subject);

// After a keyless signature, puts what its certificate says in the place of what the one document says, since
// the signer may have written anything there.
void prefer_certificate(Evidence& evidence);

}  // namespace digestry::evidence
