#include "digestry/sign/signer.hpp"

#include "digestry/base/error.hpp"
#include "digestry/base/packing.hpp"

namespace digestry::sign {

Scheme Scheme::from_jwa(std::string_view name) {
  using enum SignatureMethod;
  for (const SignatureMethod method : {hmac, pkcs1, pss, ecdsa}) {
    for (const Family family : {Family::sha256, Family::sha384, Family::sha512}) {
      if (const Scheme scheme{method, Algorithm::usual(family)}; scheme.name() == name) {
        return scheme;
      }
    }
  }
  throw Error(Failure::malformed, "'{}' is not HS, RS, PS or ES followed by 256, 384 or 512", name);
}

std::string Scheme::name() const {
  const auto with_bits = [&](std::string_view letters) {
    return fmt::format("{}{}", letters, 8 * hash.size());
  };
  switch (method) {
    case SignatureMethod::hmac: return with_bits("HS");
    case SignatureMethod::pkcs1: return with_bits("RS");
    case SignatureMethod::pss: return with_bits("PS");
    case SignatureMethod::ecdsa: return with_bits("ES");
    case SignatureMethod::ed25519: break;
  }
  return "Ed25519";
}

std::vector<Scheme> Signer::implied_schemes() const {
  if (serves(SignatureMethod::pss)) {
    return {{SignatureMethod::pss}, {SignatureMethod::pkcs1}};
  }
  const Scheme usual = usual_scheme();
  return usual.method == SignatureMethod::ecdsa && usual.hash != algorithms::sha256
             ? std::vector<Scheme>{usual, {usual.method}}
             : std::vector{usual};
}

std::string pack_signing_keys(std::span<const SigningKey> keys) {
  std::string packed;
  for (const SigningKey& key : keys) {
    pack_bytes(packed, key.fingerprint);
    pack_bytes(packed, key.credential);
    pack_bytes(packed, key.author);
    pack_number(packed, key.is_unlogged ? 1 : 0);
  }
  return packed;
}

std::vector<SigningKey> unpack_signing_keys(std::string_view packed) {
  std::vector<SigningKey> keys;
  for (Unpacker fields(packed); !fields.done();) {
    SigningKey& key = keys.emplace_back();
    key.fingerprint = fields.bytes();
    key.credential = fields.bytes();
    key.author = fields.bytes();
    key.is_unlogged = fields.number() != 0;
  }
  return keys;
}

}  // namespace digestry::sign
