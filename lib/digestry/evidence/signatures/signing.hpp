#pragma once

#include "digestry/canon/ocm/normalisation.hpp"
#include "digestry/sign/signer.hpp"

namespace digestry::evidence {

// What only an OCM descriptor's signature has.
struct OcmSigning {
  std::string name = "digestry";
  const canon::Normalisation* normalisation = &canon::Normalisation::usual();
};

// A signed copy of a document, whose format is found by its content. Throws if it is malformed.
std::string sign_document(std::string bytes, const sign::Signing& signing, const OcmSigning& ocm);

}  // namespace digestry::evidence
