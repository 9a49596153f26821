#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "digestry/base/names.hpp"
#include "digestry/digest/acceptance.hpp"
#include "digestry/sign/signer.hpp"
#include "digestry/text/secret.hpp"

namespace digestry::sign {

enum class SignatureState {
  none,
  unchecked,    // there is one, but no key was given, or it is of a kind that cannot be checked
  unknown_key,  // no trusted key is its author's, or suits its algorithm
  bad,
  valid,
};

constexpr auto names(SignatureState /*tag*/) {
  using enum SignatureState;
  return std::to_array<Named<SignatureState>>({{none, "none"},
                                               {unchecked, "unchecked"},
                                               {unknown_key, "unknown-key"},
                                               {bad, "bad"},
                                               {valid, "valid"}});
}

struct SignatureCheck {
  SignatureState state = SignatureState::none;
  std::string signer;  // The author if the evidence names one, and else the keys' files.
  std::string key;     // The fingerprint of the first key that verified it.
  std::string reason;
  std::string remark;                   // A note on a valid signature.
  std::string issuer;                   // Of a keyless signer's identity.
  std::optional<CertifiedBuild> build;  // Set exactly if the signature is valid and keyless.
  std::vector<SigningKey> keys;         // All that verified it.

  bool is_valid() const { return state == SignatureState::valid; }
};

namespace sigstore {
struct TrustedRoot;
}  // namespace sigstore

// Whether a bundle that a named key has signed must also be in a transparency log.
struct LogPolicy {
  bool is_waived = false;
  // Gives null if the user has none. It is read only when a bundle needs it.
  std::function<std::shared_ptr<const sigstore::TrustedRoot>()> root = [] { return nullptr; };
};

// The files that name whom to trust. They are read from the disk, unless there are copies.
struct TrustFiles {
  std::optional<std::map<std::string, std::string>> copies;  // By their paths.

  std::string read(const std::string& path, std::size_t limit) const;
  // The files named like "<DN>.pem" in a directory, in order. Nothing if the path is no directory.
  std::optional<std::vector<std::string>> keys_in(const std::string& path) const;
};

// The keys that the user has named. A key that comes with the evidence is never among them.
class Trust {
 public:
  // The keys in a PEM file count for any author. In a directory, those in "<DN>.pem" count for that author.
  void add_path(const std::string& path, const std::optional<Secret>& passphrase = {},
                std::string_view ssh_namespace = usual_ssh_namespace, const TrustFiles& files = {});
  void add(SharedVerifier verifier, std::optional<DistinguishedName> author = {});
  // How many different keys must verify one document.
  void set_threshold(std::size_t keys) { m_threshold = keys; }

  void set_log_policy(LogPolicy policy) { m_log_policy = std::move(policy); }

  // One of the signers speaks for anybody's repository, so the user has to demand one.
  void set_needs_repository(bool needs) { m_needs_repository = needs; }
  bool needs_repository() const { return m_needs_repository; }

  const LogPolicy& log_policy() const { return m_log_policy; }
  bool empty() const { return m_keys.empty(); }

  // The algorithms that the user relies on. A document's digests by any other need not be well-formed.
  void set_acceptance(Acceptance acceptance) { m_acceptance = std::move(acceptance); }
  const Acceptance& acceptance() const { return m_acceptance; }

  // Of a document that has these signatures, and may name its author.
  SignatureCheck check(std::span<const Signature> signatures,
                       const std::optional<DistinguishedName>& author = {}) const;
  SignatureCheck check(const DetachedSignature& signature, const Message& message) const;
  // Whether a document that these keys were found to have signed would be valid here too.
  bool recognises(std::span<const SigningKey> keys) const;

 private:
  struct TrustedKey {
    SharedVerifier verifier;
    std::optional<DistinguishedName> author;
  };

  // Combines the verifiers' opinions. `unsuited` is the reason to give if there are none. Throws
  // Failure::unsupported if the answer hangs on one that is undecided.
  SignatureCheck conclude(std::span<const Opinion> opinions, std::string unsuited) const;

  std::vector<TrustedKey> m_keys;
  std::size_t m_threshold = 1;
  bool m_needs_repository = false;
  LogPolicy m_log_policy;
  Acceptance m_acceptance;
};

}  // namespace digestry::sign
