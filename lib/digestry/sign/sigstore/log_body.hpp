#pragma once

#include "digestry/digest/digest_set.hpp"

namespace digestry::sign::sigstore {

// What a log entry says was signed, whatever its kind.
struct LogBody {
  struct Signed {
    std::string signature;
    std::string signer;  // A certificate or a public key, as DER.
  };

  DigestSet digest;
  bool is_of_payload = false;  // The digest is of an envelope's payload, and not of all that is signed.
  std::vector<Signed> signatures;

  // Throws on an unknown kind or version.
  static LogBody parse(std::string_view json);
};

}  // namespace digestry::sign::sigstore
