#pragma once

#include "digestry/sign/sigstore/bundle.hpp"
#include "digestry/sign/sigstore/trusted_root.hpp"

// The steps of verifying a bundle. Each throws, saying what does not hold.
namespace digestry::sign::sigstore {

// Whether a certificate or key that a log entry holds, as DER, is the signer's.
using IsSigner = std::function<bool(std::string_view der)>;

// Checks all log entries and timestamps of the signature's bundle, and gives the times at which they prove
// that the signature existed.
std::vector<Moment> require_logged(const Signature& signature, const TrustedRoot& root,
                                   const IsSigner& is_signer);

// By RFC 3161.
Moment require_timestamp(std::string_view response, std::string_view signature, const TrustedRoot& root);

// What `steps` gives, or else an objection that names the step which failed.
template <typename Steps>
Opinion opinion_after(Steps steps) {
  try {
    return steps();
  } catch (const Error& error) {
    error.rethrow_unless_about_input();
    return Opinion::against(error.what());
  }
}

}  // namespace digestry::sign::sigstore
