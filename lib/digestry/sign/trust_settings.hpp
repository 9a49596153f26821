#pragma once

#include "digestry/sign/trust.hpp"

namespace digestry::sign {

// Whom to trust, as options and the daemon's configuration say it. See docs/checking/signatures.md.
struct TrustSettings {
  std::vector<std::string> keys;
  std::vector<std::string> keyrings;
  std::vector<std::string> allowed_signers;
  std::optional<std::string> principal;
  std::optional<std::string> ssh_namespace;
  std::optional<std::string> identity;
  std::optional<std::string> identity_pattern;
  std::optional<std::string> issuer;
  std::optional<std::string> trusted_root;
  bool waives_log = false;
  bool allows_github_instance = false;

  // Reads the files. Throws on a setting that would have no effect, since the user would wrongly rely on it.
  Trust load(const std::optional<Secret>& passphrase = {}, const TrustFiles& files = {}) const;
};

namespace openpgp {
// The keys of all the files, armoured, binary or in a keybox. They are merged, so a revocation in one file
// counts for a key in another.
SharedVerifier read_keyrings(std::span<const std::string> paths, const TrustFiles& files);
}  // namespace openpgp

namespace ssh {
// The keys that ssh-keygen(1) would take from such a file for this namespace, and for the principal if one
// is named. Throws if no line is sound.
SharedVerifier parse_allowed_signers(std::string_view text, std::optional<std::string> principal,
                                     std::string purpose);
}  // namespace ssh

namespace sigstore {
// GitHub signs its attestations of releases under this identity, which no OIDC issuer vouches for.
inline constexpr std::string_view github_release_identity = "https://dotcom.releases.github.com";

// Whoever held a certificate for the settings' identity when the signature was logged. Throws if there is no
// root.
SharedVerifier keyless_signer(const TrustSettings& settings, std::shared_ptr<const TrustedRoot> root);
}  // namespace sigstore

}  // namespace digestry::sign
