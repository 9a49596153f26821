#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "digestry/base/time.hpp"
#include "digestry/digest/digest_set.hpp"
#include "digestry/sign/distinguished_name.hpp"
#include "digestry/sign/message.hpp"

// The interface between the formats, which know where a signature lies and what it covers, and the kinds of
// key.
namespace digestry::sign {

namespace sigstore {
struct Bundle;
}  // namespace sigstore

enum class SignatureMethod { hmac, pkcs1, pss, ecdsa, ed25519 };

// One exact way of signing.
struct Scheme {
  SignatureMethod method = SignatureMethod::ecdsa;
  Algorithm hash = algorithms::sha256;  // Ed25519 has its own.

  // One of the twelve names of RFC 7518, from HS256 to PS512.
  static Scheme from_jwa(std::string_view name);
  std::string name() const;

  friend bool operator==(const Scheme&, const Scheme&) = default;
};

struct Signature {
  std::string bytes;
  std::optional<Scheme> scheme;  // Nothing if the document leaves it to the key.
  std::string_view message;      // The bytes that are signed.
  // If set, `message` holds only their digest, by this algorithm.
  std::optional<Algorithm> message_is_digest;
  const sigstore::Bundle* bundle = nullptr;  // If it came in one.
};

inline constexpr std::string_view usual_ssh_namespace = "file";

enum class DetachedForm { openpgp, ssh, minisign, bare };

// A signature that is a file of its own, or could be one.
struct DetachedSignature {
  DetachedForm form = DetachedForm::bare;
  std::string bytes;                     // Without armour.
  std::optional<Timestamp> stated_time;  // The date of a git tag. An SSH key has to have been valid then.
  bool has_signed_line_ends = false;     // The message has been put into the form in which a text is signed.
};

// What a keyless signer's certificate says of the job that it was issued to. It may be silent on all of it.
struct CertifiedBuild {
  std::string repository;
  std::string ref;
  std::string commit;
  std::string signer;  // The URI of the workflow that signs.
  bool contradicts_itself = false;
  bool is_github_release = false;  // It is GitHub's own, for attesting to any repository's releases.
};

// A key whose signature has held. A record keeps these, so that another Trust can tell later whether that
// signature would have counted for it too.
struct SigningKey {
  std::string fingerprint;
  std::string credential;    // What else its kind of Verifier goes by, such as an identity or a namespace.
  std::string author;        // In canonical form, if the document names one.
  bool is_unlogged = false;  // It came in a bundle whose log entry was not checked.

  friend bool operator==(const SigningKey&, const SigningKey&) = default;
};

// Indexes store this, so it can never change. It is empty if there are none.
std::string pack_signing_keys(std::span<const SigningKey> keys);
std::vector<SigningKey> unpack_signing_keys(std::string_view packed);

// One verifier's result for one signature.
struct Opinion {
  bool holds = false;
  std::string signer;
  std::string fingerprint;  // Of the key. A threshold counts different ones.
  std::string remark;
  std::string issuer;         // Of a keyless signer's identity.
  std::string objection;      // If there is more to say than that it does not hold.
  bool is_stranger = false;   // Another key made it, so it need not be forged.
  bool is_undecided = false;  // It may hold, but that cannot be checked.
  std::optional<CertifiedBuild> build;
  std::string credential;  // As in a SigningKey.

  static Opinion against(std::string why) { return {.objection = std::move(why)}; }
  static Opinion of_stranger(std::string who) { return {.objection = std::move(who), .is_stranger = true}; }
  static Opinion undecided(std::string why) { return {.objection = std::move(why), .is_undecided = true}; }
};

// A key or identity that the user trusts. It gives no Opinion of a kind of signature that it could not have
// made.
class Verifier {
 public:
  virtual ~Verifier() = default;
  virtual std::optional<Opinion> verify(const Signature& /*signature*/) const { return std::nullopt; }
  // One file may hold the signatures of several keys.
  virtual std::vector<Opinion> verify_detached(const DetachedSignature& /*signature*/,
                                               const Message& /*message*/) const {
    return {};
  }
  // Whether a sound signature by this key would hold for it.
  virtual bool recognises(const SigningKey& /*key*/) const { return false; }
};

// The options for a detached signature.
struct DetachedOptions {
  std::optional<Scheme> scheme;
  std::optional<std::string> ssh_namespace;
};

class Signer : public Verifier {
 public:
  // What messages call it.
  virtual const std::string& name() const = 0;
  virtual bool serves(SignatureMethod method) const = 0;
  virtual Scheme usual_scheme() const = 0;
  // As a DER SubjectPublicKeyInfo. Throws for a secret.
  virtual std::string public_der() const = 0;
  // The SHA-256 of its usual DER, in hex, so it is the same however the key was written. Empty for an HMAC
  // secret, since a digest would help to guess it.
  virtual std::string fingerprint() const = 0;
  virtual bool is_short_secret(Scheme /*scheme*/) const { return false; }

  virtual std::string sign(Scheme scheme, std::string_view message) const = 0;
  // The same for RSA and ECDSA, where the message's digest is at hand.
  virtual std::string sign_digest(Scheme scheme, std::string_view digest) const = 0;
  // The text of a signature file, in the form that the key's own tools read.
  virtual std::string sign_detached(const Message& message, const DetachedOptions& how) const = 0;

  // The schemes to try where a document names none. The first is the one to sign with.
  std::vector<Scheme> implied_schemes() const;
  // Whether the scheme pairs this key's curve with another hash than its usual one.
  bool is_odd_pairing(Scheme scheme) const {
    return scheme.method == SignatureMethod::ecdsa && scheme != usual_scheme();
  }
};

using SharedVerifier = std::shared_ptr<const Verifier>;
using SharedSigner = std::shared_ptr<const Signer>;

// Who signs, and how.
struct Signing {
  SharedSigner signer;
  std::optional<Scheme> scheme;  // Without one, what is usual for the signer and the format.
  std::optional<DistinguishedName> author;
  bool embeds_key = false;
};

}  // namespace digestry::sign
