#include "digestry/base/limits.hpp"
#include "digestry/sign/armour.hpp"
#include "digestry/sign/key_files.hpp"
#include "digestry/sign/pem/openssl.hpp"
#include "digestry/sign/sigstore/libsodium.hpp"
#include "digestry/sign/sigstore/protobuf_json.hpp"

namespace digestry::sign {
namespace sigstore {
namespace {

std::string derive_box_key(Node kdf, std::string_view password) {
  constexpr std::uint64_t block_bytes = 128;
  constexpr std::uint64_t most_blocks = limits::key_derivation_bytes / block_bytes;
  const Node costs = kdf.at("params");
  const std::uint64_t n = count_at(costs, "N");
  const std::uint64_t r = count_at(costs, "r");
  const std::uint64_t p = count_at(costs, "p");
  if (std::max({n, r, p}) > most_blocks || n * r * p > most_blocks) {
    throw Error(Failure::limit, "opening it would take more than the limit of {} bytes",
                limits::key_derivation_bytes);
  }
  const std::string salt = bytes_at(kdf, "salt");
  std::string key(32, '\0');
  check_openssl(
      libcrypto().EVP_PBE_scrypt(password.data(), password.size(), octets(salt), salt.size(), n, r, p,
                                 2 * limits::key_derivation_bytes, writable_octets(key), key.size()),
      "cannot derive its key");
  return key;
}

// As PKCS#8.
std::optional<std::string> opened_key(std::string_view json, const Secret& password) {
  const Document document = Document::from_json(json);
  const Node top = document.top();
  if (top.at("kdf").text_of("name") != "scrypt" || top.at("cipher").text_of("name") != "nacl/secretbox") {
    throw Error(Failure::unsupported, "it is not encrypted with scrypt and secretbox");
  }
  return open_secret_box(bytes_at(top, "ciphertext"), bytes_at(top.at("cipher"), "nonce"),
                         derive_box_key(top.at("kdf"), password.reveal()));
}

}  // namespace
}  // namespace sigstore

// It is encrypted even if its password is empty.
SharedSigner read_cosign_signer(const KeyFile& file) {
  for (const Armour& block : armour_in(file.text)) {
    if (block.label == "ENCRYPTED SIGSTORE PRIVATE KEY" || block.label == "ENCRYPTED COSIGN PRIVATE KEY") {
      const KeyFile given{file.path, "",
                          file.passphrase ? file.passphrase : Secret::find(std::nullopt, "COSIGN_PASSWORD")};
      const auto der = at_place(file.path, [&] {
        return sigstore::opened_key(block.bytes(), given.passphrase.value_or(Secret()));
      });
      if (!der) {
        throw locked(given);
      }
      return read_pem_signer({file.path, armoured("PRIVATE KEY", *der)});
    }
  }
  return nullptr;
}

std::vector<SharedVerifier> read_cosign_verifiers(const KeyFile& file) {
  const SharedSigner key = read_cosign_signer(file);
  return key ? std::vector<SharedVerifier>{key} : std::vector<SharedVerifier>();
}

}  // namespace digestry::sign
