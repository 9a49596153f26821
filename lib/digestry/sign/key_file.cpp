#include "digestry/sign/key_file.hpp"

#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/text.hpp"
#include "digestry/sign/openssl.hpp"

namespace digestry {
namespace {

constexpr std::string_view pem_start = "-----BEGIN ";

using OwnedKey = CryptoHandle<EVP_PKEY, &Libcrypto::EVP_PKEY_free>;

struct PemBlock {
  std::string label;
  std::string text;

  bool is_private() const { return label.ends_with("PRIVATE KEY"); }
  bool holds_key() const { return label.ends_with(" KEY") || label == "CERTIFICATE"; }
};

// Without the indentation and blank lines that a key picks up on its way through a CI system's settings.
std::vector<PemBlock> pem_blocks(const std::string& path) {
  const std::string text = read_text_file(path, limits::key_bytes);
  std::vector<PemBlock> blocks;
  for (std::string_view line : split_lines(text)) {
    line = trim(line);
    if (std::string_view label = line; consume(label, pem_start)) {
      blocks.push_back({std::string(label.substr(0, label.find("--")))});
    }
    if (!blocks.empty() && !line.empty()) {
      blocks.back().text.append(line).append(line.starts_with("DEK-Info:") ? "\n\n" : "\n");
    }
  }
  std::erase_if(blocks, [](const PemBlock& block) { return !block.holds_key(); });
  if (blocks.empty()) {
    throw Error(Failure::malformed, "{}: holds no key in PEM form; an HMAC key goes with --secret", path);
  }
  return blocks;
}

OwnedKey key_of_certificate(std::string_view pem) {
  const CryptoHandle<BIO, &Libcrypto::BIO_free> input(
      libcrypto().BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())));
  const CryptoHandle<X509, &Libcrypto::X509_free> certificate(
      libcrypto().PEM_read_bio_X509(input.get(), nullptr, nullptr, nullptr));
  return OwnedKey(certificate ? libcrypto().X509_get_pubkey(certificate.get()) : nullptr);
}

OwnedKey decoded_key(std::string_view pem, const std::optional<Secret>& passphrase) {
  EVP_PKEY* key = nullptr;
  const CryptoHandle<OSSL_DECODER_CTX, &Libcrypto::OSSL_DECODER_CTX_free> decoder(
      libcrypto().OSSL_DECODER_CTX_new_for_pkey(&key, "PEM", nullptr, nullptr, 0, nullptr, nullptr));
  if (passphrase) {
    libcrypto().OSSL_DECODER_CTX_set_passphrase(decoder.get(), octets(passphrase->reveal()),
                                                passphrase->reveal().size());
  }
  const unsigned char* next = octets(pem);
  std::size_t size = pem.size();
  libcrypto().OSSL_DECODER_from_data(decoder.get(), &next, &size);
  return OwnedKey(key);
}

Key key_of_block(const PemBlock& block, const std::string& path, const std::optional<Secret>& passphrase) {
  OwnedKey key =
      block.label == "CERTIFICATE" ? key_of_certificate(block.text) : decoded_key(block.text, passphrase);
  if (succeeded(key ? 1 : 0)) {
    return at_place(path, [&] { return Key(std::move(key), path); });
  }
  if (block.label != "ENCRYPTED PRIVATE KEY" && block.text.find("DEK-Info:") == std::string::npos) {
    throw Error(Failure::malformed, "{}: its {} is damaged, or in a form that OpenSSL cannot read", path,
                ascii_lower(block.label));
  }
  throw Error(Failure::denied, "{}: {}", path,
              passphrase ? "the passphrase does not open this key"
                         : "the key is encrypted; give --passphrase-file, or set DIGESTRY_PASSPHRASE");
}

}  // namespace

std::vector<Key> read_public_keys(const std::string& path, const std::optional<Secret>& passphrase) {
  std::vector<Key> keys;
  for (const PemBlock& block : pem_blocks(path)) {
    keys.push_back(key_of_block(block, path, passphrase));
  }
  return keys;
}

Key read_private_key(const std::string& path, const std::optional<Secret>& passphrase) {
  for (const PemBlock& block : pem_blocks(path)) {
    if (block.is_private()) {
      return key_of_block(block, path, passphrase);
    }
  }
  throw Error(Failure::usage, "{}: is a public key, and signing takes the private one", path);
}

std::optional<Key> find_signing_key(const std::optional<std::string>& key_file,
                                    const std::optional<std::string>& secret_file,
                                    const std::optional<std::string>& passphrase_file,
                                    const std::optional<Scheme>& scheme) {
  if (key_file && secret_file) {
    throw Error(Failure::usage, "sign with a key or with a secret, not both");
  }
  std::optional<Key> key;
  if (secret_file || (scheme && scheme->method == SignatureMethod::hmac)) {
    key = find_secret_key(secret_file ? secret_file : key_file);
  } else if (key_file) {
    key = read_private_key(*key_file, Secret::find(passphrase_file, "DIGESTRY_PASSPHRASE"));
  }
  if (scheme && !key) {
    throw Error(Failure::usage, "{} needs a {}", scheme->name(),
                scheme->method == SignatureMethod::hmac ? "secret, in a file or in DIGESTRY_SECRET" : "key");
  }
  return key;
}

std::optional<Key> find_secret_key(const std::optional<std::string>& path) {
  const char* const variable = "DIGESTRY_SECRET";
  auto secret = Secret::find(path, variable);
  if (secret && secret->reveal().find(pem_start) != std::string::npos) {
    throw Error(Failure::usage, "{}: is PEM, and not an HMAC secret; it goes with --key",
                path.value_or(variable));
  }
  return secret ? std::optional(Key(std::move(*secret), path.value_or(variable))) : std::nullopt;
}

}  // namespace digestry
