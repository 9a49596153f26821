#include "digestry/sign/dsse.hpp"
#include "digestry/sign/sigstore/steps.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::sign::sigstore {
namespace {

SignatureCheck refused(std::string reason) {
  return {.state = SignatureState::bad, .reason = std::move(reason)};
}

std::string fingerprint_in(std::string_view der) {
  const auto certificate = if_input_allows([&] { return Certificate::parse(der); });
  return (certificate ? certificate->key() : Key::from_der(der, "")).fingerprint();
}

// Checks the log entries of a signature that a named key has verified already.
SignatureCheck hold_to_log(SignatureCheck check, const Signature& signature, const LogPolicy& policy) {
  const Bundle& bundle = *signature.bundle;
  const auto root = policy.is_waived ? nullptr : policy.root();
  if (policy.is_waived || (!root && !bundle.names_key)) {
    check.remark =
        "Only the signature was checked. Sigstore's log, certificate chain and identity are not checked.";
    return check;
  }
  if (bundle.entries.empty()) {
    return refused(fmt::format("log entry: {} signed it, but the bundle has none; --no-log would accept that",
                               check.signer));
  }
  if (!root) {
    throw TrustedRoot::not_found();
  }
  const Opinion logged = opinion_after([&] {
    require_logged(signature, *root, [&](std::string_view der) { return fingerprint_in(der) == check.key; });
    return Opinion{.holds = true};
  });
  return logged.holds ? check : refused(fmt::format("{}; {} signed it", logged.objection, check.signer));
}

}  // namespace

SignatureCheck Bundle::check(const Trust& trust, const Message* artifact) const {
  if (signatures.empty()) {
    return {};
  }
  if (trust.empty()) {
    return {
        .state = SignatureState::unchecked,
        .reason = names_key || certificates.empty() ? "no key was given" : "no key or identity was given"};
  }
  if (signatures.size() > 1) {
    return refused("a bundle has one signature, and this has more");
  }
  Signature signature{.bytes = signatures.front(), .bundle = this};
  std::string message;
  if (envelope) {
    message = dsse_signed_bytes(envelope->payload_type, envelope->payload);
  } else if (const DigestView stated = digest.members().at(0); artifact == nullptr) {
    message = stated.bytes;
    signature.message_is_digest = stated.algorithm;
  } else if (message = artifact->bytes(); hash_bytes(stated.algorithm, message) != stated.bytes) {
    return refused("signature: the bundle is of another file");
  }
  signature.message = message;
  SignatureCheck result = trust.check({&signature, 1});
  if (result.state == SignatureState::unknown_key && certificates.empty() && needs_artifact() &&
      artifact == nullptr) {
    throw Error(Failure::usage,
                "an Ed25519 signature can be checked only with the file that it signs, so name that");
  }
  if (result.is_valid() && result.issuer.empty()) {
    result = hold_to_log(std::move(result), signature, trust.log_policy());
  }
  if (result.is_valid() && result.remark.empty() && !timestamps.empty() &&
      trust.log_policy().root()->timestamp_authorities.empty()) {
    result.remark = "Its timestamp was not checked, since the trusted root names no authority for those.";
  }
  return result;
}

}  // namespace digestry::sign::sigstore
