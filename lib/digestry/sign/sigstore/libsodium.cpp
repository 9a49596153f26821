#include "digestry/sign/sigstore/libsodium.hpp"

#include <sodium.h>

#include "digestry/sign/pem/openssl.hpp"

namespace digestry::sign::sigstore {
namespace {

struct Libsodium : SharedLibrary {
  Libsodium() : SharedLibrary(DIGESTRY_SODIUM_SONAME) {
    if (sodium_init() < 0) {
      throw Error(Failure::unavailable, "cannot start libsodium");
    }
  }

  DIGESTRY_IMPORT(crypto_secretbox_open_easy);
  DIGESTRY_IMPORT(crypto_sign_final_verify);
  DIGESTRY_IMPORT(crypto_sign_init);
  DIGESTRY_IMPORT(crypto_sign_update);
  DIGESTRY_IMPORT(sodium_init);
};

constexpr auto libsodium = load_once<Libsodium>;

}  // namespace

bool verifies_prehashed_ed25519(std::string_view key, std::string_view message, std::string_view signature) {
  crypto_sign_state state;
  libsodium().crypto_sign_init(&state);
  libsodium().crypto_sign_update(&state, octets(message), message.size());
  return signature.size() == crypto_sign_BYTES &&
         libsodium().crypto_sign_final_verify(
             &state, octets(signature), octets(key.substr(key.size() - crypto_sign_PUBLICKEYBYTES))) == 0;
}

std::optional<std::string> open_secret_box(std::string_view box, std::string_view nonce,
                                           std::string_view key) {
  if (box.size() < crypto_secretbox_MACBYTES || nonce.size() != crypto_secretbox_NONCEBYTES ||
      key.size() != crypto_secretbox_KEYBYTES) {
    throw Error(Failure::malformed, "its ciphertext or nonce has the wrong size");
  }
  std::string plain(box.size() - crypto_secretbox_MACBYTES, '\0');
  return libsodium().crypto_secretbox_open_easy(writable_octets(plain), octets(box), box.size(),
                                                octets(nonce), octets(key)) == 0
             ? std::optional(plain)
             : std::nullopt;
}

}  // namespace digestry::sign::sigstore
