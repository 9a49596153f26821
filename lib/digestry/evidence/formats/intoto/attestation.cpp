#include "digestry/evidence/formats/intoto/attestation.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/serialisation.hpp"
#include "digestry/sign/sigstore/protobuf_json.hpp"
#include "digestry/text/json_writer.hpp"

namespace digestry::evidence {

std::string Statement::json() const {
  JsonWriter json;
  json.object({}, [&] {
    json.text("_type", "https://in-toto.io/Statement/v1");
    json.objects("subject", subjects, [&](const Subject& subject) {
      json.text("name", subject.name);
      json.text_if_any("uri", subject.identity ? subject.identity->text() : "");
      write_digests(json, "digest", subject.digests);
    });
    json.text("predicateType", predicate_type);
    if (predicate) {
      predicate->top().members();  // Throws unless it is an object.
      json.copy("predicate", predicate->top());
    }
  });
  return json.finish();
}

std::string sign_attestation(std::string_view text, const sign::Signing& signing) {
  const Document document = Document::from_json(text);
  if (!try_intoto(document.top(), sign::Trust())) {
    throw Error(Failure::unsupported, "is a Sigstore bundle, which holds exactly one signature");
  }
  Envelope envelope = document.top().find("payloadType")
                          ? Envelope::read(document.top())
                          : Envelope{std::string(sign::intoto_payload_type), std::string(trim(text))};
  const std::vector<sign::Scheme> schemes = signing.signer->implied_schemes();
  const sign::Scheme scheme = signing.scheme.value_or(schemes.front());
  if (std::ranges::count(schemes, scheme) == 0) {
    throw Error(Failure::usage,
                "an envelope does not name its algorithm, so for {} its readers expect {}, not {}",
                signing.signer->name(), schemes.front().name(), scheme.name());
  }
  const std::string message = sign::dsse_signed_bytes(envelope.payload_type, envelope.payload);
  envelope.signatures.push_back({signing.signer->sign(scheme, message), signing.signer->fingerprint()});
  JsonWriter json;
  json.object({}, [&] {
    json.text("payloadType", envelope.payload_type);
    json.text("payload", to_base64(envelope.payload));
    json.objects("signatures", envelope.signatures, [&](const Envelope::Entry& signature) {
      json.text_if_any("keyid", signature.key_id);
      json.text("sig", to_base64(signature.bytes));
    });
  });
  return json.finish();
}

Envelope Envelope::read(Node envelope) {
  Envelope result{std::string(envelope.at("payloadType").text()),
                  sign::sigstore::bytes_at(envelope, "payload")};
  for (const Node signature : envelope.items_of("signatures")) {
    if (result.signatures.size() == limits::signatures) {
      throw Error(Failure::limit, "{}: there are more signatures than the limit of {}", envelope.place(),
                  limits::signatures);
    }
    result.signatures.push_back(
        {sign::sigstore::bytes_at(signature, "sig"), std::string(signature.text_of("keyid"))});
  }
  return result;
}

sign::SignatureCheck Envelope::check(const sign::Trust& trust) const {
  if (signatures.empty()) {
    return {};
  }
  const std::string message = trust.empty() ? "" : sign::dsse_signed_bytes(payload_type, payload);
  std::vector<sign::Signature> all;
  std::ranges::transform(signatures, std::back_inserter(all), [&](const Entry& one) {
    return sign::Signature{.bytes = one.bytes, .message = message};
  });
  return trust.check(all);
}

}  // namespace digestry::evidence
