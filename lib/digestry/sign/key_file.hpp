#pragma once

#include <optional>
#include <string>
#include <vector>

#include "digestry/sign/key.hpp"

namespace digestry {

// Every key in a PEM file: public or private, in PKCS#1, SEC1, PKCS#8 or SubjectPublicKeyInfo form, or as a
// certificate, of which only the key counts. Throws if there is none. No error quotes the file.
std::vector<Key> read_public_keys(const std::string& path, const std::optional<Secret>& passphrase = {});
Key read_private_key(const std::string& path, const std::optional<Secret>& passphrase);

// An HMAC key, from the file or else from DIGESTRY_SECRET. PEM is refused: a public key is no secret.
std::optional<Key> find_secret_key(const std::optional<std::string>& path);

// The key that a user's settings come to. Nothing if they ask for no signature.
std::optional<Key> find_signing_key(const std::optional<std::string>& key_file,
                                    const std::optional<std::string>& secret_file,
                                    const std::optional<std::string>& passphrase_file,
                                    const std::optional<Scheme>& scheme);

}  // namespace digestry
