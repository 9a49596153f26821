#pragma once

#include "digestry/sign/signer.hpp"

namespace digestry::sign::ssh {

// The keys that ssh-keygen(1) would take from such a file for this namespace, and for the principal if one
// is named. Throws on a line that is damaged.
SharedVerifier parse_allowed_signers(std::string_view text, std::optional<std::string> principal,
                                     std::string purpose);
SharedVerifier read_allowed_signers(const std::string& path, std::optional<std::string> principal,
                                    std::string purpose);

}  // namespace digestry::sign::ssh
