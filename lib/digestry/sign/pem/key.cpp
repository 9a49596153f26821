#include "digestry/sign/pem/key.hpp"

#include <algorithm>

#include "digestry/digest/hasher.hpp"
#include "digestry/sign/pem/key_builder.hpp"
#include "digestry/sign/sigstore/bundle.hpp"
#include "digestry/sign/sigstore/libsodium.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::sign {
namespace {

constexpr int fewest_rsa_bits = 2048;
constexpr int fewest_curve_bits = 256;

bool is_of_type(const EVP_PKEY* key, const char* type) {
  return key != nullptr && libcrypto().EVP_PKEY_is_a(key, type) == 1;
}

const EVP_MD* method_of(Algorithm hash) {
  return libcrypto().EVP_get_digestbyname(hash.key().c_str());
}

// Null if the key cannot be used this way.
KeyContext context_for(EVP_PKEY* key, Scheme scheme, int (*start)(EVP_PKEY_CTX*), int salt_length) {
  KeyContext context(libcrypto().EVP_PKEY_CTX_new(key, nullptr));
  bool is_ready = context && start(context.get()) > 0 &&
                  libcrypto().EVP_PKEY_CTX_set_signature_md(context.get(), method_of(scheme.hash)) > 0;
  if (is_ready && scheme.method == SignatureMethod::pss) {
    is_ready = libcrypto().EVP_PKEY_CTX_set_rsa_padding(context.get(), RSA_PKCS1_PSS_PADDING) > 0 &&
               libcrypto().EVP_PKEY_CTX_set_rsa_pss_saltlen(context.get(), salt_length) > 0;
  }
  return is_ready ? std::move(context) : nullptr;
}

std::string hmac_of(const Secret& secret, Algorithm hash, std::string_view message) {
  std::string code(hash.size(), '\0');
  const std::string& bytes = secret.reveal();
  const unsigned char* const done =
      libcrypto().HMAC(method_of(hash), bytes.data(), static_cast<int>(bytes.size()), octets(message),
                       message.size(), writable_octets(code), nullptr);
  check_openssl(done != nullptr ? 1 : 0, "cannot compute an HMAC");
  return code;
}

}  // namespace

Key::Key(std::shared_ptr<evp_pkey_st> key, std::string name)
    : m_key(std::move(key)), m_name(std::move(name)) {
  const bool is_rsa = serves(SignatureMethod::pss);
  if (!is_rsa && !serves(SignatureMethod::ecdsa) && !serves(SignatureMethod::ed25519)) {
    throw Error(Failure::unsupported, "is not an RSA, elliptic-curve or Ed25519 key");
  }
  const int fewest = is_rsa ? fewest_rsa_bits : fewest_curve_bits;
  if (const int bits = libcrypto().EVP_PKEY_get_bits(m_key.get());
      bits < fewest && !serves(SignatureMethod::ed25519)) {
    throw Error(Failure::unsupported, "a key of {} bits is too weak; this kind needs {}", bits, fewest);
  }
  // A point may come compressed, and its curve spelt out. Each key is to have one DER.
  if (serves(SignatureMethod::ecdsa)) {
    check_openssl(libcrypto().EVP_PKEY_set_utf8_string_param(m_key.get(), "point-format", "uncompressed"),
                  "cannot read the key");
    check_openssl(libcrypto().EVP_PKEY_set_utf8_string_param(m_key.get(), "encoding", "named_curve"),
                  "cannot read the key");
  }
}

Key Key::from_der(std::string_view der, std::string name) {
  return {parse_der<&Libcrypto::EVP_PKEY_free>(libcrypto().d2i_PUBKEY, der, "public key"), std::move(name)};
}

Key Key::from_ed25519(std::string_view point, std::string name) {
  OwnedKey key(
      libcrypto().EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, nullptr, octets(point), point.size()));
  check_openssl(key ? 1 : 0, "cannot read the Ed25519 key");
  return {std::move(key), std::move(name)};
}

bool Key::serves(SignatureMethod method) const {
  switch (method) {
    case SignatureMethod::hmac: return is_secret();
    case SignatureMethod::pkcs1: return is_of_type(m_key.get(), "RSA");
    case SignatureMethod::pss: return is_of_type(m_key.get(), "RSA") || is_of_type(m_key.get(), "RSA-PSS");
    case SignatureMethod::ecdsa: return is_of_type(m_key.get(), "EC");
    case SignatureMethod::ed25519: break;
  }
  return is_of_type(m_key.get(), "ED25519");
}

Scheme Key::usual_scheme() const {
  using enum SignatureMethod;
  for (const SignatureMethod method : {hmac, pkcs1, pss, ed25519}) {
    if (serves(method)) {
      return {method};
    }
  }
  const int bits = libcrypto().EVP_PKEY_get_bits(m_key.get());
  return {ecdsa, Algorithm::usual(bits > 384   ? Family::sha512
                                  : bits > 256 ? Family::sha384
                                               : Family::sha256)};
}

std::string Key::public_der() const {
  if (is_secret()) {
    throw Error(Failure::usage, "{} is a secret, and has no public key", m_name);
  }
  return der_of(libcrypto().i2d_PUBKEY, m_key.get());
}

std::string Key::fingerprint() const {
  if (is_of_type(m_key.get(), "RSA-PSS")) {
    return Key(KeyBuilder::retyped(m_key.get(), "RSA"), m_name).fingerprint();
  }
  return is_secret() ? "" : to_hex(hash_bytes(algorithms::sha256, public_der()));
}

// A secret has no fingerprint. What it makes of a fixed text tells no more of it than any signature does.
std::string Key::credential() const {
  return is_secret() ? to_hex(sign(usual_scheme(), "digestry: the name of a secret")) : "";
}

bool Key::recognises(const SigningKey& key) const {
  return key.fingerprint == fingerprint() && key.credential == credential();
}

void Key::require(Scheme scheme) const {
  if (!serves(scheme.method)) {
    throw Error(Failure::usage, "{} cannot sign with {}; it suits {}", m_name, scheme.name(),
                usual_scheme().name());
  }
}

std::string Key::sign(Scheme scheme, std::string_view message) const {
  require(scheme);
  if (scheme.method == SignatureMethod::hmac) {
    return hmac_of(m_secret, scheme.hash, message);
  }
  if (scheme.method != SignatureMethod::ed25519) {
    return sign_digest(scheme, hash_bytes(scheme.hash, message));
  }
  const MessageContext context(libcrypto().EVP_MD_CTX_new());
  std::string signature(libcrypto().EVP_PKEY_get_size(m_key.get()), '\0');
  std::size_t size = signature.size();
  check_openssl(libcrypto().EVP_DigestSignInit(context.get(), nullptr, nullptr, nullptr, m_key.get()),
                "cannot sign");
  check_openssl(libcrypto().EVP_DigestSign(context.get(), writable_octets(signature), &size, octets(message),
                                           message.size()),
                "cannot sign");
  return signature;
}

std::optional<Opinion> Key::verify(const Signature& signature) const {
  const std::optional<Algorithm>& digest = signature.message_is_digest;
  if ((signature.scheme && !serves(signature.scheme->method)) ||
      (digest && (is_secret() || serves(SignatureMethod::ed25519)))) {
    return std::nullopt;
  }
  const auto holds_by = [&](Scheme scheme) {
    return digest ? scheme.hash == *digest && signature.message.size() == digest->size() &&
                        verifies_digest(scheme, signature.message, signature.bytes)
                  : verifies(scheme, signature.message, signature.bytes);
  };
  const std::vector<Scheme> schemes = signature.scheme ? std::vector{*signature.scheme} : implied_schemes();
  Opinion opinion{std::ranges::any_of(schemes, holds_by), m_name, fingerprint()};
  opinion.credential = credential();
  // cosign can be told to use another hash. RSA signs which one it is. ECDSA does not, and signs only the
  // start of a digest that is too long for its curve.
  if (!opinion.holds && digest && !signature.scheme && std::ranges::any_of(schemes, [&](Scheme scheme) {
        return holds_by({scheme.method, *digest});
      })) {
    if (serves(SignatureMethod::ecdsa)) {
      return Opinion::undecided(
          fmt::format("{} is a key for {}, and its signature does not show that the digest is one of {}",
                      m_name, usual_scheme().name(), digest->name()));
    }
    opinion.holds = true;
  }
  if (!opinion.holds && signature.bundle != nullptr && serves(SignatureMethod::ed25519)) {
    opinion.holds = sigstore::verifies_prehashed_ed25519(public_der(), signature.message, signature.bytes);
  }
  if (signature.scheme && is_odd_pairing(*signature.scheme)) {
    opinion.remark =
        fmt::format("It is signed with {} by a key for {}.", signature.scheme->name(), usual_scheme().name());
  }
  return opinion;
}

std::vector<Opinion> Key::verify_detached(const DetachedSignature& signature, const Message& message) const {
  if (signature.form != DetachedForm::bare || is_secret()) {
    return {};
  }
  bool holds = false;
  if (serves(SignatureMethod::ed25519)) {
    const std::string bytes = message.bytes();
    holds = verifies(usual_scheme(), bytes, signature.bytes) ||
            sigstore::verifies_prehashed_ed25519(public_der(), bytes, signature.bytes);
  }
  for (const Family hash : {Family::sha256, Family::sha512, Family::sha384}) {
    for (const SignatureMethod method :
         {SignatureMethod::ecdsa, SignatureMethod::pkcs1, SignatureMethod::pss}) {
      const Scheme scheme{method, Algorithm::usual(hash)};
      holds =
          holds || (serves(method) && verifies_digest(scheme, message.digest(scheme.hash), signature.bytes));
    }
  }
  return {{holds, m_name, fingerprint()}};
}

std::string Key::sign_detached(const Message& message, const DetachedOptions& how) const {
  if (how.ssh_namespace) {
    throw Error(Failure::usage, "--namespace is for an OpenSSH key, and {} is none", m_name);
  }
  return sigstore::write_bundle(*this, message, how.scheme);
}

bool Key::verifies(Scheme scheme, std::string_view message, std::string_view signature) const {
  if (scheme.method == SignatureMethod::hmac) {
    const std::string code = hmac_of(m_secret, scheme.hash, message);
    return code.size() == signature.size() &&
           libcrypto().CRYPTO_memcmp(code.data(), signature.data(), code.size()) == 0;
  }
  if (scheme.method != SignatureMethod::ed25519) {
    return verifies_digest(scheme, hash_bytes(scheme.hash, message), signature);
  }
  const MessageContext context(libcrypto().EVP_MD_CTX_new());
  return succeeded(libcrypto().EVP_DigestVerifyInit(context.get(), nullptr, nullptr, nullptr, m_key.get())) &&
         succeeded(libcrypto().EVP_DigestVerify(context.get(), octets(signature), signature.size(),
                                                octets(message), message.size()));
}

std::string Key::sign_digest(Scheme scheme, std::string_view digest) const {
  require(scheme);
  const KeyContext context =
      context_for(m_key.get(), scheme, libcrypto().EVP_PKEY_sign_init, RSA_PSS_SALTLEN_DIGEST);
  std::string signature(libcrypto().EVP_PKEY_get_size(m_key.get()), '\0');
  std::size_t size = signature.size();
  check_openssl(context ? libcrypto().EVP_PKEY_sign(context.get(), writable_octets(signature), &size,
                                                    octets(digest), digest.size())
                        : 0,
                "cannot sign");
  signature.resize(size);
  return signature;
}

bool Key::verifies_digest(Scheme scheme, std::string_view digest, std::string_view signature) const {
  if (is_secret() || !serves(scheme.method)) {
    return false;
  }
  const KeyContext context =
      context_for(m_key.get(), scheme, libcrypto().EVP_PKEY_verify_init, RSA_PSS_SALTLEN_AUTO);
  const auto accepts = [&](std::string_view bytes) {
    return succeeded(context ? libcrypto().EVP_PKEY_verify(context.get(), octets(bytes), bytes.size(),
                                                           octets(digest), digest.size())
                             : 0);
  };
  const std::size_t number_size = (libcrypto().EVP_PKEY_get_bits(m_key.get()) + 7) / 8;
  return accepts(signature) ||
         (scheme.method == SignatureMethod::ecdsa && signature.size() == 2 * number_size &&
          accepts(der_of_pair(signature.substr(0, number_size), signature.substr(number_size))));
}

}  // namespace digestry::sign
