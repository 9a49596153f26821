#include "digestry/sign/sigstore/keyless.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/sign/sigstore/steps.hpp"
#include "digestry/sign/wire.hpp"
#include "digestry/text/pattern.hpp"

namespace digestry::sign::sigstore {
namespace {

// Fulcio's newer extension is a DER string, and its older one bare text.
std::string issuer_in(const Certificate& leaf) {
  const std::optional<std::string> newer = leaf.extension("1.3.6.1.4.1.57264.1.8");
  return newer ? std::string(der_contents(*newer, '\x0c'))
               : leaf.extension("1.3.6.1.4.1.57264.1.1").value_or("");
}

Certificate require_leaf(const Bundle& bundle) {
  std::vector<Certificate> chain;
  std::ranges::transform(bundle.certificates, std::back_inserter(chain), Certificate::parse);
  if (std::ranges::any_of(chain, &Certificate::is_self_signed)) {
    throw Error(Failure::denied, "the bundle includes a root certificate, which no bundle may");
  }
  return chain.front();
}

class KeylessSigner final : public Verifier {
 public:
  KeylessSigner(WantedIdentity wanted, std::shared_ptr<const TrustedRoot> root)
      : m_wanted(std::move(wanted)), m_root(std::move(root)) {
    if (!m_root) {
      throw TrustedRoot::not_found();
    }
    if (m_wanted.is_pattern) {
      at_place("--certificate-identity-regexp", [&] { m_pattern.emplace(m_wanted.identity); });
    }
  }

  std::optional<Opinion> verify(const Signature& signature) const override {
    if (signature.bundle == nullptr || signature.bundle->certificates.empty()) {
      return Opinion::of_stranger(
          "it comes with no Sigstore bundle that has a certificate, so it has no identity");
    }
    std::string found;
    Opinion opinion = opinion_after([&] {
      const Certificate leaf = at_place("certificate chain", [&] { return require_leaf(*signature.bundle); });
      found = fmt::format("; its certificate names '{}', from the issuer '{}'",
                          join(leaf.identities(), "' and '"), issuer_in(leaf));
      return judge(signature, leaf);
    });
    opinion.objection += opinion.holds ? "" : found;
    return opinion;
  }

  std::vector<Opinion> verify_detached(const DetachedSignature& signature,
                                       const Message& /*message*/) const override {
    if (signature.form == DetachedForm::bare) {
      throw Error(Failure::unsupported,
                  "a bare signature proves no time, so it cannot be checked against an identity; use the "
                  "signer's bundle, or --key alone");
    }
    return {};
  }

 private:
  Opinion judge(const Signature& signature, const Certificate& leaf) const {
    const Key key = leaf.key();
    if (!key.verify(signature).value_or(Opinion()).holds) {
      return Opinion::against("signature: the certificate's key has not signed this");
    }
    const std::vector<Moment> times = require_logged(signature, *m_root, [&](std::string_view der) {
      return der == signature.bundle->certificates.front();
    });
    if (times.empty()) {
      return Opinion::against("timestamp: neither the log nor a trusted authority proves when it was signed");
    }
    const std::vector<Certificate> chain = at_place("certificate chain", [&] {
      return require_chain(leaf, Usage::code_signing, m_root->certificate_authorities, times);
    });
    at_place("signed certificate timestamp (SCT)", [&] { require_sct(chain, *m_root); });

    const std::vector<std::string> identities = leaf.identities();
    const auto identity = std::ranges::find_if(identities, [&](const std::string& one) {
      return m_pattern ? m_pattern->matches(one) : one == m_wanted.identity;
    });
    if (identity == identities.end()) {
      return Opinion::of_stranger(m_pattern ? "identity: the pattern does not match the whole of it"
                                            : "identity: it is not the one that is trusted");
    }
    if (issuer_in(leaf) != m_wanted.issuer) {
      return Opinion::of_stranger("issuer: it is not the one that is trusted");
    }
    return {.holds = true, .signer = *identity, .fingerprint = key.fingerprint(), .issuer = m_wanted.issuer};
  }

  WantedIdentity m_wanted;
  std::shared_ptr<const TrustedRoot> m_root;
  std::optional<Pattern> m_pattern;
};

}  // namespace

SharedVerifier keyless_signer(WantedIdentity wanted, std::shared_ptr<const TrustedRoot> root) {
  return std::make_shared<KeylessSigner>(std::move(wanted), std::move(root));
}

}  // namespace digestry::sign::sigstore
