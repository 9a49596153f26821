#include "digestry/sign/key_files.hpp"

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/sign/armour.hpp"
#include "digestry/sign/pem/key.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/text_stream.hpp"

namespace digestry::sign {
namespace {

// What the first of the readers that takes the file makes of it.
auto read_key_file(const auto& readers, const std::string& path, const std::string& bytes,
                   const std::optional<Secret>& passphrase,
                   std::string_view ssh_namespace = usual_ssh_namespace) {
  const KeyFile file{path, at_place(path, [&] { return decode_if_marked(bytes); }), passphrase,
                     ssh_namespace};
  if (file.text.find("-----BEGIN PGP") != std::string::npos) {
    throw Error(Failure::usage, "{}: is an OpenPGP key, which can only verify, and goes with --keyring",
                path);
  }
  for (const auto read : readers) {
    if (auto keys = read(file); keys != decltype(keys)()) {
      return keys;
    }
  }
  throw Error(Failure::malformed,
              "{}: holds no key in PEM form, and none of OpenSSH, minisign or signify that can do this; an "
              "HMAC key goes with --secret, and an OpenPGP key with --keyring",
              path);
}

}  // namespace

Error locked(const KeyFile& file) {
  return {Failure::denied, "{}: {}", file.path,
          file.passphrase ? "the passphrase does not open this key"
                          : "the key is encrypted; give --passphrase-file, or set DIGESTRY_PASSPHRASE"};
}

std::vector<SharedVerifier> read_verifiers(const std::string& path, const std::optional<Secret>& passphrase,
                                           std::string_view ssh_namespace) {
  return parse_verifiers(path, read_file(path, limits::key_bytes), passphrase, ssh_namespace);
}

std::vector<SharedVerifier> parse_verifiers(const std::string& path, const std::string& bytes,
                                            const std::optional<Secret>& passphrase,
                                            std::string_view ssh_namespace) {
  return read_key_file(verifier_readers, path, bytes, passphrase, ssh_namespace);
}

std::string public_part_of_keys(const std::string& path, const std::string& bytes,
                                const std::optional<Secret>& passphrase) {
  const std::vector<SharedVerifier> keys = parse_verifiers(path, bytes, passphrase);
  const std::string text = decode_if_marked(bytes);
  if (!has_substring(from_base64(trim(text)).value_or(text), "PRIVATE KEY")) {
    return bytes;
  }
  std::string pem;
  for (const SharedVerifier& verifier : keys) {
    const auto* const key = dynamic_cast<const Key*>(verifier.get());
    if (key == nullptr || has_substring(text, "OPENSSH PRIVATE KEY")) {
      throw Error(Failure::usage, "{}: is a private key, which is never stored; give its public key", path);
    }
    pem += armoured("PUBLIC KEY", key->public_der());
  }
  return pem;
}

SharedSigner find_signer(const std::optional<std::string>& key_file,
                         const std::optional<std::string>& secret_file,
                         const std::optional<std::string>& passphrase_file,
                         const std::optional<Scheme>& scheme) {
  if (key_file && secret_file) {
    throw Error(Failure::usage, "sign with a key or with a secret, not both");
  }
  SharedSigner key;
  if (secret_file || (scheme && scheme->method == SignatureMethod::hmac)) {
    key = find_secret_key(secret_file ? secret_file : key_file);
  } else if (key_file) {
    key = read_key_file(signer_readers, *key_file, read_file(*key_file, limits::key_bytes),
                        Secret::find(passphrase_file, "DIGESTRY_PASSPHRASE"));
  }
  if (scheme && !key) {
    throw Error(Failure::usage, "{} needs a {}", scheme->name(),
                scheme->method == SignatureMethod::hmac ? "secret, in a file or in DIGESTRY_SECRET" : "key");
  }
  return key;
}

SharedSigner find_secret_key(const std::optional<std::string>& path) {
  constexpr SecretVariable variable = "DIGESTRY_SECRET";
  auto secret = Secret::find(path, variable);
  if (secret && secret->reveal().find(armour_start) != std::string::npos) {
    throw Error(Failure::usage, "{}: is PEM, and not an HMAC secret; it goes with --key",
                path.value_or(variable.name));
  }
  return secret ? std::make_shared<Key>(std::move(*secret), path.value_or(variable.name)) : nullptr;
}

}  // namespace digestry::sign
