#pragma once

#include <span>

#include "digestry/sign/signer.hpp"

namespace digestry::sign::openpgp {

// The keys of all the files, armoured, binary or in a keybox. They are merged, so a revocation in one file
// counts for a key in another.
SharedVerifier read_keyrings(std::span<const std::string> paths);

}  // namespace digestry::sign::openpgp
