#pragma once

#include "digestry/sign/key_files.hpp"

namespace digestry::sign::ssh {

// Has ssh-keygen sign, for a key that only it can use: one that is encrypted, in an agent or on a token.
// Gives what that printed.
std::string sign_with_keygen(const KeyFile& file, bool is_encrypted, std::string_view purpose,
                             const Message& message);

}  // namespace digestry::sign::ssh
