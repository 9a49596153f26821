#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "digestry/sign/signer.hpp"
#include "digestry/text/secret.hpp"

struct evp_pkey_st;

namespace digestry::sign {

// An RSA, elliptic-curve or Ed25519 key, or an HMAC secret. Each serves only the schemes of its kind, so a
// public key can never be taken for a secret.
class Key : public Signer {
 public:
  // Throws on another kind of key, and on RSA of under 2,048 bits.
  Key(std::shared_ptr<evp_pkey_st> key, std::string name);
  Key(Secret secret, std::string name) : m_secret(std::move(secret)), m_name(std::move(name)) {}

  // From a DER SubjectPublicKeyInfo.
  static Key from_der(std::string_view der, std::string name);
  static Key from_ed25519(std::string_view point, std::string name);

  const std::string& name() const override { return m_name; }
  Key renamed(std::string name) const { return {m_key, std::move(name)}; }
  bool serves(SignatureMethod method) const override;
  // RS256 for RSA, HS256 for a secret, and for a curve the hash that goes with it.
  Scheme usual_scheme() const override;
  std::string public_der() const override;
  std::string fingerprint() const override;
  bool is_short_secret(Scheme scheme) const override {
    return is_secret() && m_secret.reveal().size() < scheme.hash.size();
  }

  // ECDSA gives DER, and PSS takes a salt as long as the hash.
  std::string sign(Scheme scheme, std::string_view message) const override;
  std::string sign_digest(Scheme scheme, std::string_view digest) const override;
  // ECDSA may also be r and s side by side, and PSS may have any salt.
  std::optional<Opinion> verify(const Signature& signature) const override;
  std::vector<Opinion> verify_detached(const DetachedSignature& signature,
                                       const Message& message) const override;
  bool recognises(const SigningKey& key) const override;
  // A Sigstore bundle.
  std::string sign_detached(const Message& message, const DetachedOptions& how) const override;

  bool verifies(Scheme scheme, std::string_view message, std::string_view signature) const;

 private:
  bool is_secret() const { return !m_key; }
  std::string credential() const;
  bool verifies_digest(Scheme scheme, std::string_view digest, std::string_view signature) const;
  void require(Scheme scheme) const;

  std::shared_ptr<evp_pkey_st> m_key;
  Secret m_secret;
  std::string m_name;
};

}  // namespace digestry::sign
