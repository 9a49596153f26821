#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/sign/armour.hpp"
#include "digestry/sign/key_files.hpp"
#include "digestry/sign/pem/key.hpp"
#include "digestry/sign/pem/openssl.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::sign {
namespace {

struct PemBlock {
  std::string label;
  std::string text;

  bool is_private() const { return label.ends_with("PRIVATE KEY"); }
  bool holds_key() const { return label.ends_with(" KEY") || label == "CERTIFICATE"; }
};

std::vector<PemBlock> pem_blocks(const KeyFile& file) {
  // cosign writes a certificate in base64 once more.
  const std::string text = from_base64(trim(file.text)).value_or(file.text);
  std::vector<PemBlock> blocks;
  for (const Armour& armour : armour_in(text)) {
    PemBlock& block = blocks.emplace_back(PemBlock{armour.label});
    for (const std::string_view line : armour.lines) {
      block.text.append(line).append(line.starts_with("DEK-Info:") ? "\n\n" : "\n");
    }
  }
  std::erase_if(blocks, [](const PemBlock& block) { return !block.holds_key(); });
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

SharedSigner key_of_block(const PemBlock& block, const KeyFile& file) {
  OwnedKey key = block.label == "CERTIFICATE" ? key_of_certificate(block.text)
                                              : decoded_key(block.text, file.passphrase);
  if (succeeded(key ? 1 : 0)) {
    return at_place(file.path, [&] { return std::make_shared<Key>(std::move(key), file.path); });
  }
  if (block.label != "ENCRYPTED PRIVATE KEY" && block.text.find("DEK-Info:") == std::string::npos) {
    throw Error(Failure::malformed, "{}: its {} is damaged, or in a form that OpenSSL cannot read", file.path,
                ascii_lower(block.label));
  }
  throw locked(file);
}

}  // namespace

// Public or private, in PKCS#1, SEC1, PKCS#8 or SubjectPublicKeyInfo form, or as a certificate, of which only
// the key counts.
std::vector<SharedVerifier> read_pem_verifiers(const KeyFile& file) {
  return each_converted(pem_blocks(file),
                        [&](const PemBlock& block) -> SharedVerifier { return key_of_block(block, file); });
}

SharedSigner read_pem_signer(const KeyFile& file) {
  const std::vector<PemBlock> blocks = pem_blocks(file);
  if (const auto block = std::ranges::find_if(blocks, &PemBlock::is_private); block != blocks.end()) {
    return key_of_block(*block, file);
  }
  if (!blocks.empty()) {
    throw Error(Failure::usage, "{}: is a public key, and signing takes the private one", file.path);
  }
  return nullptr;
}

}  // namespace digestry::sign
