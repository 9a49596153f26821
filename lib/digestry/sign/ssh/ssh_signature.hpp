#pragma once

#include "digestry/sign/ssh/public_key.hpp"

namespace digestry::sign::ssh {

// What `ssh-keygen -Y sign` writes, by PROTOCOL.sshsig of OpenSSH.
class SshSignature {
 public:
  // Of the bytes inside the armour.
  static SshSignature parse(std::string_view bytes);
  // With its armour. `secret` is the private half of `key`.
  static std::string make(const PublicKey& key, const Key& secret, std::string_view purpose,
                          const Message& message);
  // Has only the key of a signature that has held. Nothing if that was of another kind or namespace.
  static std::optional<SshSignature> made_by(const SigningKey& key, std::string_view purpose);

  // These come from the signature itself, so they prove nothing.
  const PublicKey& key() const { return *m_key; }
  const std::optional<Certificate>& certificate() const { return m_certificate; }

  // For a caller who trusts that key as `signer`, and expects the namespace `purpose`.
  Opinion judge(const Message& message, std::string_view purpose, std::string signer) const;
  Opinion as_strangers() const;

 private:
  void take_key(std::string_view blob);

  std::optional<PublicKey> m_key;
  std::optional<Certificate> m_certificate;
  std::string m_purpose;
  std::string m_hash;
  std::string m_signature;
};

}  // namespace digestry::sign::ssh
