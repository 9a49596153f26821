#pragma once

#include "digestry/base/byte_reader.hpp"

namespace digestry::sign::openpgp {

// Section 5.2.1 of RFC 9580.
enum class SignatureType : std::uint8_t {
  binary = 0x00,
  text = 0x01,
  generic_certification = 0x10,
  positive_certification = 0x13,  // Two more grades lie between these.
  subkey_binding = 0x18,
  primary_key_binding = 0x19,
  direct_key = 0x1f,
  key_revocation = 0x20,
  subkey_revocation = 0x28,
  certification_revocation = 0x30,
};

// What a signature says, by section 5.2 of RFC 9580. None of it has been verified. Times are in seconds.
struct SignaturePacket {
  SignatureType type = SignatureType::binary;
  bool is_of_version_3 = false;
  std::uint64_t algorithm = 0;
  std::uint64_t hash = 0;
  std::string trailer;            // It is hashed after what the signature covers.
  std::string_view digest_start;  // Two bytes, which are not signed.
  std::string_view numbers;

  // These three need not be signed, since they only point to something that is.
  std::string_view issuer;  // A fingerprint, or else a key id. Empty if it names neither.
  std::vector<std::string_view> embedded;
  bool has_unknown_demand = false;  // A subpacket that is marked critical is not understood.

  std::int64_t created = 0;
  std::optional<std::int64_t> lifetime;
  std::optional<std::int64_t> key_lifetime;  // From when the key was made.
  std::optional<bool> lets_key_sign;
  bool marks_primary_user = false;
  std::vector<std::string_view> revokers;  // The fingerprints of other keys that may revoke this one.

  // Valid for as long as `body` is. Nothing if its version is not 2, 3 or 4. Throws if it is damaged.
  static std::optional<SignaturePacket> parse(std::string_view body);
  static bool is_of_known_version(std::string_view body);
  // Of any version, and even if the rest of it is damaged.
  static std::optional<SignatureType> type_of(std::string_view body);

  bool is_certification() const {
    return type >= SignatureType::generic_certification && type <= SignatureType::positive_certification;
  }
  bool is_on_user() const { return is_certification() || type == SignatureType::certification_revocation; }
  bool has_expired(std::int64_t time) const { return lifetime && created + *lifetime <= time; }
};

}  // namespace digestry::sign::openpgp
