#pragma once

#include "digestry/digest/hasher.hpp"

namespace digestry {

// Null for an algorithm that OpenSSL lacks.
std::unique_ptr<Hasher> create_openssl_hasher(Algorithm algorithm);

}  // namespace digestry
