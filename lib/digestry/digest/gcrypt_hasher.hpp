#pragma once

#include "digestry/digest/hasher.hpp"

namespace digestry {

// What OpenSSL lacks: Streebog and the shorter BLAKE2b functions. Null for any other algorithm.
std::unique_ptr<Hasher> create_gcrypt_hasher(Algorithm algorithm);

}  // namespace digestry
