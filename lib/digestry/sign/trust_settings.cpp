#include "digestry/sign/trust_settings.hpp"

#include "digestry/base/limits.hpp"
#include "digestry/sign/sigstore/trusted_root.hpp"
#include "digestry/text/text_stream.hpp"

namespace digestry::sign {
namespace {

bool is_for_github_releases(const TrustSettings& settings) {
  return settings.identity == sigstore::github_release_identity && !settings.issuer;
}

void refuse_idle_settings(const TrustSettings& settings) {
  const auto refuse_if = [](bool is_wrong, std::string_view message) {
    if (is_wrong) {
      throw Error(Failure::usage, "{}", message);
    }
  };
  const bool names_identity = settings.identity || settings.identity_pattern;
  refuse_if(settings.identity && settings.identity_pattern,
            "give --certificate-identity or --certificate-identity-regexp, not both");
  refuse_if(settings.allows_github_instance && !names_identity,
            "--github-instance names no signer; add --certificate-identity");
  refuse_if(is_for_github_releases(settings) && !settings.allows_github_instance,
            "GitHub's attestations of releases are in no log, so that identity needs --github-instance");
  refuse_if(
      names_identity != settings.issuer.has_value() && !is_for_github_releases(settings),
      "anyone can get a certificate, so give both --certificate-identity and --certificate-oidc-issuer");
  refuse_if(settings.identity == "" || settings.identity_pattern == "" || settings.issuer == "" ||
                settings.principal == "" || settings.ssh_namespace == "",
            "an identity, issuer, signer or namespace cannot be empty");
  refuse_if(
      settings.trusted_root && !names_identity && settings.keys.empty(),
      "--trusted-root names no signer; add --key, or --certificate-identity and --certificate-oidc-issuer");
  refuse_if(settings.waives_log && settings.keys.empty(),
            "--no-log needs --key, since a keyless signature means nothing without its log");
  refuse_if(settings.principal && settings.allowed_signers.empty(), "--signer needs --allowed-signers");
  refuse_if(settings.ssh_namespace && settings.allowed_signers.empty() && settings.keys.empty(),
            "--namespace needs --allowed-signers or --key");
}

}  // namespace

Trust TrustSettings::load(const std::optional<Secret>& passphrase, const TrustFiles& files) const {
  refuse_idle_settings(*this);
  const std::string purpose = ssh_namespace.value_or(std::string(usual_ssh_namespace));
  Trust trust;
  for (const std::string& path : keys) {
    trust.add_path(path, passphrase, purpose, files);
  }
  if (!keyrings.empty()) {
    trust.add(openpgp::read_keyrings(keyrings, files));
  }
  for (const std::string& path : allowed_signers) {
    const std::string bytes = files.read(path, limits::keyring_bytes);
    at_place(path,
             [&] { trust.add(ssh::parse_allowed_signers(decode_if_marked(bytes), principal, purpose)); });
  }
  LogPolicy policy{waives_log, [] { return sigstore::TrustedRoot::find(std::nullopt); }};
  const bool is_keyless = identity || identity_pattern;
  if (files.copies) {  // Then the environment has no say.
    policy.root = [root = trusted_root ? sigstore::TrustedRoot::read(*trusted_root, files) : nullptr] {
      return root;
    };
  } else if (is_keyless || trusted_root) {
    policy.root = [root = sigstore::TrustedRoot::find(trusted_root)] { return root; };
  }
  if (is_keyless) {
    trust.add(sigstore::keyless_signer(*this, policy.root()));
  }
  trust.set_needs_repository(is_for_github_releases(*this));
  trust.set_log_policy(std::move(policy));
  return trust;
}

}  // namespace digestry::sign
