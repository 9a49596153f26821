#pragma once

#include "digestry/sign/sigstore/bundle.hpp"
#include "digestry/sign/sigstore/trusted_root.hpp"

// The steps of verifying a bundle. Each throws, saying what does not hold. The failure is `unsupported` where
// the signature may well be good: if the step cannot be checked, or if cosign lets it pass.
namespace digestry::sign::sigstore {

// Whether a certificate or key that a log entry holds, as DER, is the signer's.
using IsSigner = std::function<bool(std::string_view der)>;

// What the log entries and timestamps of a bundle prove.
struct Logged {
  // The times at which the signature existed.
  std::vector<Moment> by_logs;
  std::vector<Moment> by_timestamps;
  std::string remark;               // Says what was passed over.
  std::string timestamp_objection;  // To the first that was passed over.
};

// One log entry has to hold. Anybody can add entries and timestamps, so those that do not hold prove
// nothing either way, and are passed over.
Logged require_logged(const Signature& signature, const TrustedRoot& root, const IsSigner& is_signer);

// For an instance that has no log. It proves no time if no timestamp holds.
Logged check_timestamps(const Signature& signature, const TrustedRoot& root);

// By RFC 3161.
Moment require_timestamp(std::string_view response, std::string_view signature, const TrustedRoot& root);

// What `steps` gives, or else an objection that names the step which failed.
template <typename Steps>
Opinion opinion_after(Steps steps) {
  try {
    return steps();
  } catch (const Error& error) {
    error.rethrow_unless_about_input();
    return error.failure() == Failure::unsupported ? Opinion::undecided(error.what())
                                                   : Opinion::against(error.what());
  }
}

}  // namespace digestry::sign::sigstore
