#pragma once

#include "digestry/base/document.hpp"
#include "digestry/sign/signer.hpp"
#include "digestry/sign/trust.hpp"

namespace digestry {

inline constexpr std::string_view intoto_payload_type = "application/vnd.in-toto+json";

// A DSSE envelope.
struct Envelope {
  struct Signature {
    std::string bytes;
    std::string key_id;  // An unsigned hint, which is never relied on.
  };

  std::string payload_type;
  std::string payload;
  std::vector<Signature> signatures;

  static Envelope read(Node envelope);
  std::string json() const;

  void sign(const Signer& signer);
  SignatureCheck check(const Trust& trust) const;
};

// An envelope names no algorithm, so these follow from the key. The first is the one to sign with.
std::vector<Scheme> dsse_schemes(const Key& key);

std::string base64_member(Node member);

}  // namespace digestry
