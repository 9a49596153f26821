#pragma once

#include <string>
#include <string_view>

#include "digestry/digest/algorithm.hpp"

namespace digestry {

enum class SignatureMethod { hmac, pkcs1, pss, ecdsa, ed25519 };

// One exact way of signing.
struct Scheme {
  SignatureMethod method = SignatureMethod::ecdsa;
  Algorithm hash = algorithms::sha256;  // Ed25519 has its own.

  // One of the twelve names of RFC 7518, from HS256 to PS512.
  static Scheme from_jwa(std::string_view name);
  std::string name() const;

  friend bool operator==(const Scheme&, const Scheme&) = default;
};

}  // namespace digestry
