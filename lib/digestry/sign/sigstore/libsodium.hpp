#pragma once

#include <optional>
#include <string>
#include <string_view>

// What Sigstore's tools do that OpenSSL 3.0 cannot.
namespace digestry::sign::sigstore {

// Ed25519ph, which a log demands for a file. `key` is a DER SubjectPublicKeyInfo.
bool verifies_prehashed_ed25519(std::string_view key, std::string_view message, std::string_view signature);

// NaCl's secretbox. Nothing if the key does not open it.
std::optional<std::string> open_secret_box(std::string_view box, std::string_view nonce,
                                           std::string_view key);

}  // namespace digestry::sign::sigstore
