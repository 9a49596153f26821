#include "digestry/evidence/intoto/dsse.hpp"

#include <algorithm>

#include "digestry/base/encoding.hpp"
#include "digestry/base/json_writer.hpp"
#include "digestry/base/limits.hpp"

namespace digestry {
namespace {

std::string signed_bytes(const Envelope& envelope) {
  return fmt::format("DSSEv1 {} {} {} {}", envelope.payload_type.size(), envelope.payload_type,
                     envelope.payload.size(), envelope.payload);
}

}  // namespace

std::string base64_member(Node member) {
  auto bytes = from_base64(member.text());
  return bytes ? std::move(*bytes) : throw member.error("is not base64");
}

std::vector<Scheme> dsse_schemes(const Key& key) {
  if (key.serves(SignatureMethod::pss)) {
    return {{SignatureMethod::pss}, {SignatureMethod::pkcs1}};
  }
  const Scheme usual = key.usual_scheme();
  return usual.method == SignatureMethod::ecdsa && usual.hash != algorithms::sha256
             ? std::vector<Scheme>{usual, {usual.method}}
             : std::vector{usual};
}

Envelope Envelope::read(Node envelope) {
  Envelope result{std::string(envelope.at("payloadType").text()), base64_member(envelope.at("payload"))};
  for (const Node signature : envelope.items_of("signatures")) {
    if (result.signatures.size() == limits::signatures) {
      throw Error(Failure::limit, "{}: there are more signatures than the limit of {}", envelope.place(),
                  limits::signatures);
    }
    result.signatures.push_back(
        {base64_member(signature.at("sig")), std::string(signature.text_of("keyid"))});
  }
  return result;
}

std::string Envelope::json() const {
  JsonWriter json;
  json.object({}, [&] {
    json.text("payloadType", payload_type);
    json.text("payload", to_base64(payload));
    json.objects("signatures", signatures, [&](const Signature& signature) {
      json.text_if_any("keyid", signature.key_id);
      json.text("sig", to_base64(signature.bytes));
    });
  });
  return json.finish();
}

void Envelope::sign(const Signer& signer) {
  const std::vector<Scheme> schemes = dsse_schemes(signer.key);
  const Scheme scheme = signer.scheme.value_or(schemes.front());
  if (std::ranges::count(schemes, scheme) == 0) {
    throw Error(Failure::usage, "an envelope names no algorithm, and for {} its readers expect {}, not {}",
                signer.key.name(), schemes.front().name(), scheme.name());
  }
  signatures.push_back({signer.key.sign(scheme, signed_bytes(*this)), signer.key.fingerprint()});
}

SignatureCheck Envelope::check(const Trust& trust) const {
  if (signatures.empty()) {
    return {};
  }
  const std::string message = trust.empty() ? "" : signed_bytes(*this);
  return trust.check(std::nullopt, [&](const Key& key) {
    return std::ranges::any_of(dsse_schemes(key), [&](Scheme scheme) {
      return std::ranges::any_of(signatures, [&](const Signature& signature) {
        return key.verifies(scheme, message, signature.bytes);
      });
    });
  });
}

}  // namespace digestry
