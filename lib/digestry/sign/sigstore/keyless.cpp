
#include <algorithm>

#include "digestry/base/packing.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/sign/sigstore/steps.hpp"
#include "digestry/sign/sigstore/trusted_root.hpp"
#include "digestry/sign/trust_settings.hpp"
#include "digestry/sign/wire.hpp"
#include "digestry/text/pattern.hpp"

namespace digestry::sign::sigstore {
namespace {

// The last arcs of the OIDs of Fulcio's extensions.
enum class Fulcio {
  old_issuer = 1,
  old_commit = 3,
  old_repository = 5,  // "OWNER/NAME"
  old_ref = 6,
  issuer = 8,
  build_signer = 9,
  repository = 12,
  commit = 13,
  ref = 14,
};

// The newer extensions are DER strings, and the older ones bare text.
std::optional<std::string> extension_in(const Certificate& leaf, Fulcio arc) {
  const auto value = leaf.extension(fmt::format("1.3.6.1.4.1.57264.1.{}", static_cast<int>(arc)).c_str());
  return value && arc >= Fulcio::issuer ? std::string(der_contents(*value, '\x0c')) : value;
}

std::string issuer_in(const Certificate& leaf) {
  return extension_in(leaf, Fulcio::issuer).value_or(extension_in(leaf, Fulcio::old_issuer).value_or(""));
}

// As gh tells it. The name counts only once the chain has been checked.
bool is_of_github_instance(const Certificate& leaf) {
  return leaf.issuer_organisation() == "GitHub, Inc.";
}

CertifiedBuild build_in(const Certificate& leaf) {
  CertifiedBuild build;
  const auto either = [&](Fulcio arc, const std::optional<std::string>& older) {
    const std::optional<std::string> newer = extension_in(leaf, arc);
    build.contradicts_itself = build.contradicts_itself || (newer && older && newer != older);
    return newer.value_or(older.value_or(""));
  };
  try {
    // The older extension names no host.
    const auto name = extension_in(leaf, Fulcio::old_repository);
    const bool is_on_github = name && issuer_in(leaf) == "https://token.actions.githubusercontent.com";
    build.repository = either(Fulcio::repository,
                              is_on_github ? std::optional("https://github.com/" + *name) : std::nullopt);
    build.ref = either(Fulcio::ref, extension_in(leaf, Fulcio::old_ref));
    build.commit = either(Fulcio::commit, extension_in(leaf, Fulcio::old_commit));
    build.signer = either(Fulcio::build_signer, std::nullopt);
  } catch (const Error& error) {
    error.rethrow_unless_about_input();
    return {};  // The signature is good all the same, and meets no demand.
  }
  return build;
}

void require_no_root(std::span<const Certificate> chain) {
  if (std::ranges::any_of(chain, &Certificate::is_self_signed)) {
    throw Error(Failure::unsupported, "the bundle includes a root certificate, which no bundle may");
  }
}

// The log's time decides. A timestamp that contradicts it leaves a doubt.
std::vector<Certificate> require_chain_when_signed(const Certificate& leaf, const Logged& logged,
                                                   const TrustedRoot& root) {
  const auto chain_at = [&](std::span<const Moment> times) {
    return require_chain(leaf, Usage::code_signing, root.certificate_authorities, times);
  };
  std::vector<Certificate> chain = chain_at(logged.by_logs.empty() ? logged.by_timestamps : logged.by_logs);
  if (!logged.by_logs.empty() && !logged.by_timestamps.empty()) {
    const Opinion stamped = opinion_after([&] { return Opinion{!chain_at(logged.by_timestamps).empty()}; });
    if (!stamped.holds) {
      throw Error(Failure::unsupported, "it was valid at the log's time, but not at the timestamp's: {}",
                  stamped.objection);
    }
  }
  return chain;
}

// Requires that a certificate log has promised to publish the first certificate of the chain, by RFC 6962.
void require_sct(std::span<const Certificate> chain, const TrustedRoot& root) {
  const char* const oid = "1.3.6.1.4.1.11129.2.4.2";
  const std::optional<std::string> extension = chain.front().extension(oid);
  if (!extension || chain.size() < 2) {
    throw Error(Failure::denied, "the certificate has none");
  }
  const std::string entry = wire_number(1, 2) + hash_bytes(algorithms::sha256, chain[1].key().public_der()) +
                            wire_sized(chain.front().signed_part_without(oid), 3);
  for (ByteReader list(ByteReader(der_contents(*extension, '\x04')).sized(2)); !list.empty();) {
    ByteReader sct(list.sized(2));
    if (sct.number(1) != 0) {
      continue;  // Of a later version.
    }
    const auto log = std::ranges::find(root.certificate_logs, sct.take(algorithms::sha256.size()), &Log::id);
    const std::uint64_t milliseconds = sct.number(8);
    const std::string promised =
        wire_number(0, 2) + wire_number(milliseconds, 8) + entry + wire_sized(sct.sized(2), 2);
    sct.take(2);  // The algorithms, which the log's key settles.
    if (log != root.certificate_logs.end() && milliseconds < INT64_MAX / 1000 &&
        log->period.includes(Moment(std::chrono::milliseconds(milliseconds))) &&
        log->has_signed(promised, sct.sized(2))) {
      return;
    }
  }
  throw Error(Failure::denied, "no certificate log that the root trusted at the time has signed one");
}

// A credential is this, the fingerprint of the root certificate's key, the issuer and the identity.
constexpr std::string_view keyless_credential = "keyless";
// Follows that fingerprint if the signature held only thanks to --github-instance.
constexpr const char* without_logs = " unlogged";

class KeylessSigner final : public Verifier {
 public:
  KeylessSigner(const TrustSettings& wanted, std::shared_ptr<const TrustedRoot> root)
      : m_wanted(wanted), m_root(std::move(root)) {
    if (!m_root) {
      throw TrustedRoot::not_found();
    }
    if (m_wanted.identity_pattern) {
      at_place("--certificate-identity-regexp", [&] { m_pattern.emplace(*m_wanted.identity_pattern); });
    }
  }

  std::optional<Opinion> verify(const Signature& signature) const override {
    if (signature.bundle == nullptr || signature.bundle->certificates.empty()) {
      return Opinion::of_stranger(
          "it comes with no Sigstore bundle that has a certificate, so it has no identity");
    }
    std::string found;
    Opinion opinion = opinion_after([&] {
      const std::vector<Certificate> offered = at_place("certificate chain", [&] {
        return each_converted(signature.bundle->certificates, Certificate::parse);
      });
      const Certificate& leaf = offered.front();
      found = fmt::format("; its certificate names '{}', from the issuer '{}'",
                          join(leaf.identities(), "' and '"), issuer_in(leaf));
      Opinion of_bundle = opinion_after([&] { return judge(signature, offered); });
      if (!of_bundle.holds && !of_bundle.is_undecided) {
        return of_bundle;
      }
      // Another's signature is a definite no, even if it could not be checked.
      Opinion of_signer = judge_signer(leaf);
      of_signer.remark = of_bundle.remark;
      for (const std::string& part :
           {std::string(keyless_credential), of_bundle.credential, of_signer.issuer, of_signer.signer}) {
        pack_bytes(of_signer.credential, part);
      }
      return of_signer.holds && !of_bundle.holds ? of_bundle : of_signer;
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

  bool recognises(const SigningKey& key) const override {
    std::string start;
    pack_bytes(start, keyless_credential);
    if (!key.credential.starts_with(start)) {
      return false;
    }
    Unpacker parts(std::string_view(key.credential).substr(start.size()));
    const auto has_issued_it = [this, stored = parts.bytes()](const Authority& authority) {
      const std::string fingerprint = authority.chain.back().key().fingerprint();
      return stored == fingerprint ||
             (m_wanted.allows_github_instance && stored == fingerprint + without_logs);
    };
    return std::ranges::any_of(m_root->certificate_authorities, has_issued_it) &&
           parts.bytes() == m_wanted.issuer.value_or("") && is_wanted(std::string(parts.bytes()));
  }

 private:
  bool is_wanted(const std::string& identity) const {
    return m_pattern ? m_pattern->matches(identity) : identity == m_wanted.identity;
  }

  Opinion judge(const Signature& signature, std::span<const Certificate> offered) const {
    const Certificate& leaf = offered.front();
    if (const Opinion by_key = leaf.key().verify(signature).value_or(Opinion()); !by_key.holds) {
      return by_key.is_undecided ? by_key
                                 : Opinion::against("signature: the certificate's key has not signed this");
    }
    const bool has_no_logs = is_of_github_instance(leaf) && signature.bundle->entries.empty();
    if (has_no_logs && !m_wanted.allows_github_instance) {
      return Opinion::against(
          "log entry: the bundle has none, as is usual for GitHub's own instance; --github-instance would "
          "accept that");
    }
    const auto is_signer = [&](std::string_view der) {
      return der == signature.bundle->certificates.front();
    };
    const Logged logged =
        has_no_logs ? check_timestamps(signature, *m_root) : require_logged(signature, *m_root, is_signer);
    if (logged.by_logs.empty() && logged.by_timestamps.empty()) {
      return Opinion::against(
          logged.timestamp_objection.empty()
              ? "timestamp: neither the log nor a trusted authority proves when it was signed"
              : "timestamp: " + logged.timestamp_objection);
    }
    const std::vector<Certificate> chain =
        at_place("certificate chain", [&] { return require_chain_when_signed(leaf, logged, *m_root); });
    if (!has_no_logs) {
      at_place("signed certificate timestamp (SCT)", [&] { require_sct(chain, *m_root); });
    }
    at_place("certificate chain", [&] { require_no_root(offered); });
    return {.holds = true,
            .remark = logged.remark,
            .credential = chain.back().key().fingerprint() + (has_no_logs ? without_logs : "")};
  }

  Opinion judge_signer(const Certificate& leaf) const {
    // The settings lack an issuer only for GitHub's releases.
    if (issuer_in(leaf) != m_wanted.issuer.value_or("") ||
        (!m_wanted.issuer && !is_of_github_instance(leaf))) {
      return Opinion::of_stranger("issuer: it is not the one that is trusted");
    }
    const std::vector<std::string> identities = leaf.identities();
    const auto identity =
        std::ranges::find_if(identities, [&](const std::string& one) { return is_wanted(one); });
    if (identity == identities.end()) {
      return Opinion::of_stranger(m_pattern ? "identity: the pattern does not match the whole of it"
                                            : "identity: it is not the one that is trusted");
    }
    return {.holds = true,
            .signer = *identity,
            .fingerprint = leaf.key().fingerprint(),
            .issuer = m_wanted.issuer.value_or(""),
            .build = m_wanted.issuer ? build_in(leaf) : CertifiedBuild{.is_github_release = true}};
  }

  TrustSettings m_wanted;
  std::shared_ptr<const TrustedRoot> m_root;
  std::optional<Pattern> m_pattern;
};

}  // namespace

SharedVerifier keyless_signer(const TrustSettings& settings, std::shared_ptr<const TrustedRoot> root) {
  return std::make_shared<KeylessSigner>(settings, std::move(root));
}

}  // namespace digestry::sign::sigstore
