#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "digestry/base/secret.hpp"
#include "digestry/sign/scheme.hpp"

struct evp_pkey_st;

namespace digestry {

// An RSA, elliptic-curve or Ed25519 key, or an HMAC secret. Each serves only the schemes of its kind, so a
// public key can never be taken for a secret.
class Key {
 public:
  // `name` is what messages call it. Throws on another kind of key, and on RSA of under 2,048 bits.
  Key(std::shared_ptr<evp_pkey_st> key, std::string name);
  Key(Secret secret, std::string name) : m_secret(std::move(secret)), m_name(std::move(name)) {}

  const std::string& name() const { return m_name; }
  bool is_secret() const { return !m_key; }
  bool is_short_secret(Scheme scheme) const {
    return is_secret() && m_secret.reveal().size() < scheme.hash.size();
  }
  bool serves(SignatureMethod method) const;
  // RS256 for RSA, HS256 for a secret, and for a curve the hash that goes with it.
  Scheme usual_scheme() const;

  // As a DER SubjectPublicKeyInfo. Throws for a secret.
  std::string public_der() const;
  // The SHA-256 of that, in hex. Empty for a secret, which it would open to guessing.
  std::string fingerprint() const;

  // ECDSA gives DER, and PSS takes a salt as long as the hash.
  std::string sign(Scheme scheme, std::string_view message) const;
  // ECDSA may also be r and s side by side, and PSS may have any salt. False if the key is of another kind.
  bool verifies(Scheme scheme, std::string_view message, std::string_view signature) const;

  // The same for RSA and ECDSA, where the message's digest is at hand.
  std::string sign_digest(Scheme scheme, std::string_view digest) const;
  bool verifies_digest(Scheme scheme, std::string_view digest, std::string_view signature) const;

 private:
  void require(Scheme scheme) const;

  std::shared_ptr<evp_pkey_st> m_key;
  Secret m_secret;
  std::string m_name;
};

}  // namespace digestry
