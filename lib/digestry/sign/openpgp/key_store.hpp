#pragma once

#include <list>
#include <map>
#include <set>

#include "digestry/sign/openpgp/key_packet.hpp"

namespace digestry::sign::openpgp {

// The bodies of signature packets. Most are never needed, so they are parsed late.
using SignatureBodies = std::set<std::string_view>;

// Whether it has the issuer's id anywhere, which can be told even of a damaged one.
bool may_be_by(std::string_view signature, std::string_view issuer);

// A user id, or a photo in its place.
struct UserName {
  std::string_view bytes;
  bool is_photo = false;

  // As a signature covers it.
  std::string signed_form() const { return (is_photo ? '\xd1' : '\xb4') + wire_sized(bytes); }

  friend auto operator<=>(const UserName&, const UserName&) = default;
};

struct UserId {
  std::size_t position = 0;  // Among those of its key.
  SignatureBodies signatures;
};

struct Subkey {
  KeyPacket key;
  SignatureBodies signatures;
};

// A primary key with all that any copy of it has, apart from the revocations of keys that can be read. A
// signature is kept with the part that it follows, which need not be the one that it signs.
struct Certificate {
  KeyPacket key;
  SignatureBodies signatures;
  std::map<UserName, UserId> users;
  std::map<std::string, Subkey> subkeys;  // By their fingerprints.
  bool has_newer_revocation = false;      // Of a version that cannot be read.

  SignatureBodies all_signatures() const;
};

struct StoredKey {
  const Certificate* certificate = nullptr;
  const Subkey* subkey = nullptr;  // Null for the primary key.

  const KeyPacket& key() const { return subkey != nullptr ? subkey->key : certificate->key; }
};

// The keys of all keyrings, merged. Nothing is verified here, so that a large keyring loads quickly.
class KeyStore {
 public:
  KeyStore() = default;
  KeyStore(const KeyStore&) = delete;
  KeyStore& operator=(const KeyStore&) = delete;

  // Armoured, binary or a keybox.
  void add_file(std::string bytes);

  // By a fingerprint or an id. Several certificates may hold one key.
  std::vector<StoredKey> find(std::string_view name) const;
  // Those of keys and subkeys that name this issuer or none, wherever they stood.
  std::vector<const SignaturePacket*> revocations_by(std::string_view issuer) const;
  // Whether one that cannot be read may be by this issuer.
  bool has_damaged_revocation_by(std::string_view issuer) const;

  bool empty() const { return m_certificates.empty() && m_unknown_keys.empty(); }
  // Of another version or algorithm, or damaged.
  std::size_t unknown_keys() const { return m_unknown_keys.size(); }

 private:
  // Where the packets that come next belong. Both are null behind a primary key that was passed over.
  struct Place {
    Certificate* certificate = nullptr;
    SignatureBodies* signatures = nullptr;
  };

  void add_keybox(std::string_view bytes);
  void add_packets(std::string_view bytes);
  Place add_key(const Packet& packet, Certificate* owner);
  void add_signature(std::string_view body, Place place);

  std::list<std::string> m_bytes;  // All else points into these.
  std::map<std::string, Certificate> m_certificates;
  std::multimap<std::string_view, StoredKey> m_by_id;
  std::map<std::string_view, std::map<std::string_view, SignaturePacket>> m_revocations;  // By id and body.
  SignatureBodies m_damaged_revocations;
  std::set<std::string_view> m_unknown_keys;
};

}  // namespace digestry::sign::openpgp
