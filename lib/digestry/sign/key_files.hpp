#pragma once

#include <array>

#include "digestry/base/error.hpp"
#include "digestry/sign/signer.hpp"
#include "digestry/text/secret.hpp"

// The table of the kinds of key file. A new scheme needs a folder of its own, and no change outside this
// file.
namespace digestry::sign {

struct KeyFile {
  std::string path;
  std::string text;  // No error quotes it.
  std::optional<Secret> passphrase;
  std::string_view ssh_namespace = usual_ssh_namespace;  // The one that its signatures must be for.
};

// Each gives nothing if the file is not of its kind.
using VerifierReader = std::vector<SharedVerifier>(const KeyFile& file);
using SignerReader = SharedSigner(const KeyFile& file);

VerifierReader read_ssh_verifiers, read_minisign_verifiers, read_cosign_verifiers, read_pem_verifiers;
SignerReader read_ssh_signer, read_cosign_signer, read_pem_signer;

inline constexpr std::array verifier_readers{read_ssh_verifiers, read_minisign_verifiers,
                                             read_cosign_verifiers, read_pem_verifiers};
inline constexpr std::array signer_readers{read_ssh_signer, read_cosign_signer, read_pem_signer};

// The error for an encrypted key whose passphrase is wrong or missing.
Error locked(const KeyFile& file);

// Every key in a file. Throws if there is none.
std::vector<SharedVerifier> read_verifiers(const std::string& path, const std::optional<Secret>& passphrase,
                                           std::string_view ssh_namespace = usual_ssh_namespace);
// The same for a file that has been read already.
std::vector<SharedVerifier> parse_verifiers(const std::string& path, const std::string& bytes,
                                            const std::optional<Secret>& passphrase,
                                            std::string_view ssh_namespace = usual_ssh_namespace);
// A key file that verifies the same signatures, and holds no private key.
std::string public_part_of_keys(const std::string& path, const std::string& bytes,
                                const std::optional<Secret>& passphrase);

// An HMAC key, from the file or else from DIGESTRY_SECRET; null if neither has one. PEM is refused: a public
// key is no secret.
SharedSigner find_secret_key(const std::optional<std::string>& path);

// The signer that a user's settings come to. Null if they ask for no signature.
SharedSigner find_signer(const std::optional<std::string>& key_file,
                         const std::optional<std::string>& secret_file,
                         const std::optional<std::string>& passphrase_file,
                         const std::optional<Scheme>& scheme);

}  // namespace digestry::sign
