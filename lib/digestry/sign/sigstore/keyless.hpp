#pragma once

#include "digestry/sign/sigstore/trusted_root.hpp"

namespace digestry::sign::sigstore {

struct WantedIdentity {
  std::string identity;
  bool is_pattern = false;  // Then it is a regular expression, which has to match the whole of one.
  std::string issuer;
};

// Whoever held a certificate for this identity when the signature was logged. Throws if there is no root.
SharedVerifier keyless_signer(WantedIdentity wanted, std::shared_ptr<const TrustedRoot> root);

}  // namespace digestry::sign::sigstore
