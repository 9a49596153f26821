#include "digestry/sign/sigstore/bundle.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/sign/armour.hpp"
#include "digestry/sign/dsse.hpp"
#include "digestry/sign/sigstore/protobuf_json.hpp"
#include "digestry/sign/sigstore/steps.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/json_writer.hpp"

namespace digestry::sign::sigstore {
namespace {

constexpr std::string_view bundle_type = "application/vnd.dev.sigstore.bundle";

template <typename Read>
auto list_at(Node object, std::string_view key, Read read) {
  std::vector<decltype(read(object))> values;
  for (const Node item : object.items_of(key)) {
    if (values.size() == limits::signatures) {
      throw Error(Failure::limit, "{}: it has more items than the limit of {}", object.at(key).place(),
                  limits::signatures);
    }
    values.push_back(read(item));
  }
  return values;
}

LogEntry read_entry(Node node) {
  LogEntry entry{bytes_at(node.at("logId"), "keyId"), count_at(node, "logIndex"),
                 count_at(node, "integratedTime"), bytes_at(node, "canonicalizedBody")};
  if (const auto promise = node.find("inclusionPromise")) {
    entry.promise = bytes_at(*promise, "signedEntryTimestamp");
  }
  if (const auto proof = node.find("inclusionProof")) {
    const auto checkpoint = proof->find("checkpoint");
    entry.proof = InclusionProof{count_at(*proof, "logIndex"), count_at(*proof, "treeSize"),
                                 bytes_at(*proof, "rootHash"),
                                 list_at(*proof, "hashes", [](Node hash) { return hash.as(decoded_base64); }),
                                 std::string(checkpoint ? checkpoint->text_of("envelope") : "")};
  }
  return entry;
}

void read_material(Node material, Bundle& bundle) {
  const auto raw_bytes = [](Node certificate) { return bytes_at(certificate, "rawBytes"); };
  const auto chain = material.find("x509CertificateChain");
  const auto certificate = material.find("certificate");
  bundle.names_key = material.find("publicKey").has_value();
  if (std::ranges::count(std::array{bundle.names_key, chain.has_value(), certificate.has_value()}, true) >
      1) {
    throw material.error("has more than one of publicKey, x509CertificateChain and certificate");
  }
  if (chain) {
    bundle.certificates = list_at(*chain, "certificates", raw_bytes);
  } else if (certificate) {
    bundle.certificates = {raw_bytes(*certificate)};
  }
  bundle.entries = list_at(material, "tlogEntries", read_entry);
  if (const auto times = material.find("timestampVerificationData")) {
    bundle.timestamps =
        list_at(*times, "rfc3161Timestamps", [](Node one) { return bytes_at(one, "signedTimestamp"); });
  }
}

void read_dsse(Node envelope, Bundle& bundle) {
  bundle.envelope =
      Bundle::Envelope{std::string(envelope.at("payloadType").text()), bytes_at(envelope, "payload")};
  bundle.signatures = list_at(envelope, "signatures", [](Node one) { return bytes_at(one, "sig"); });
}

Bundle read_protobuf_bundle(Node object, std::string_view version) {
  constexpr auto versions = std::to_array<std::string_view>(
      {"+json;version=0.1", "+json;version=0.2", "+json;version=0.3", ".v0.3+json"});
  if (std::ranges::count(versions, version) == 0) {
    throw Error(Failure::unsupported, "mediaType: '{}{}' is not a bundle of version 0.1 to 0.3", bundle_type,
                version);
  }
  Bundle bundle{.needs_proofs = version != versions.front()};
  if (const auto material = object.find("verificationMaterial")) {
    read_material(*material, bundle);
  }
  if (const auto envelope = object.find("dsseEnvelope")) {
    read_dsse(*envelope, bundle);
    if (object.find("messageSignature")) {
      throw Error(Failure::malformed, "has both a dsseEnvelope and a messageSignature");
    }
    return bundle;
  }
  const Node signature = object.at("messageSignature");
  bundle.signatures = {bytes_at(signature, "signature")};
  if (const auto digest = signature.find("messageDigest")) {
    const Algorithm algorithm = hash_at(*digest, "algorithm");
    bundle.digest = digest->at("digest").as(
        [&](std::string_view text) { return DigestSet(algorithm, decoded_base64(text)); });
  }
  return bundle;
}

// For an attestation, the envelope stands where the signature would.
Bundle read_cosign_bundle(Node object) {
  Bundle bundle{.signatures = {bytes_at(object, "base64Signature")}, .needs_proofs = false};
  if (const auto envelope = if_input_allows([&] { return Document::from_json(bundle.signatures.front()); })) {
    std::string text = bundle.signatures.front();
    at_place("base64Signature", [&] { read_dsse(envelope->top(), bundle); });
    bundle.envelope->text = std::move(text);
  }
  const std::string pem = object.text_of("cert").empty() ? "" : bytes_at(object, "cert");
  for (const Armour& block : armour_in(pem)) {
    if (block.label == "CERTIFICATE") {
      bundle.certificates.push_back(at_place("cert", [&] { return block.bytes(); }));
    }
  }
  bundle.names_key = bundle.certificates.empty();
  if (const auto logged = object.find("rekorBundle")) {
    const Node fields = logged->at("Payload");
    bundle.entries.push_back({from_hex(fields.at("logID").text()).value_or(""), count_at(fields, "logIndex"),
                              count_at(fields, "integratedTime"), bytes_at(fields, "body"),
                              bytes_at(*logged, "SignedEntryTimestamp")});
  }
  return bundle;
}

SignatureCheck refused(std::string reason) {
  return {.state = SignatureState::bad, .reason = std::move(reason)};
}

std::string fingerprint_in(std::string_view der) {
  const auto certificate = if_input_allows([&] { return Certificate::parse(der); });
  return (certificate ? certificate->key() : Key::from_der(der, "")).fingerprint();
}

// Checks the log entries of a signature that a named key has verified already. Only the user can waive that,
// since nothing signs what the bundle says of itself.
SignatureCheck hold_to_log(SignatureCheck check, const Signature& signature, const LogPolicy& policy) {
  if (policy.is_waived) {
    check.remark =
        "Only the signature was checked. Sigstore's log, certificate chain and identity are not checked.";
    std::ranges::for_each(check.keys, [](SigningKey& key) { key.is_unlogged = true; });
    return check;
  }
  if (signature.bundle->entries.empty()) {
    return refused(fmt::format("log entry: {} signed it, but the bundle has none; --no-log would accept that",
                               check.signer));
  }
  const auto root = policy.root();
  if (!root) {
    throw Error(Failure::usage, "{}. With --no-log, only the signature is checked",
                TrustedRoot::not_found().what());
  }
  const Opinion logged = opinion_after([&] {
    const auto is_signer = [&](std::string_view der) { return fingerprint_in(der) == check.key; };
    return Opinion{.holds = true, .remark = require_logged(signature, *root, is_signer).remark};
  });
  const std::string objection = fmt::format("{}; {} signed it", logged.objection, check.signer);
  if (logged.is_undecided) {
    throw Error(Failure::unsupported, "{}", objection);
  }
  check.remark = logged.remark;
  return logged.holds ? check : refused(objection);
}

}  // namespace

std::optional<Bundle> Bundle::read(Node object) {
  const auto type = object.find("mediaType");
  std::string_view version = type && type->is(NodeKind::text) ? type->text() : "";
  if (!consume(version, bundle_type) && !object.find("base64Signature")) {
    return std::nullopt;
  }
  Bundle bundle = type ? read_protobuf_bundle(object, version) : read_cosign_bundle(object);
  if (!bundle.envelope && bundle.digest.empty() && !bundle.entries.empty()) {
    bundle.digest =
        at_place("its log entry", [&] { return LogBody::parse(bundle.entries.front().body).digest; });
  }
  return bundle;
}

Bundle Bundle::read_pypi(Node attestation) {
  if (attestation.at("version").spelling() != "1") {
    throw Error(Failure::unsupported, "{}: only version 1 is known", attestation.at("version").place());
  }
  const Node envelope = attestation.at("envelope");
  const Node material = attestation.at("verification_material");
  Bundle bundle{.signatures = {bytes_at(envelope, "signature")}};
  bundle.envelope = Envelope{std::string(intoto_payload_type), bytes_at(envelope, "statement")};
  bundle.certificates = {bytes_at(material, "certificate")};
  bundle.entries = list_at(material, "transparency_entries", read_entry);
  return bundle;
}

bool Bundle::needs_artifact() const {
  constexpr std::size_t of_ed25519 = 64;
  return !envelope && (digest.empty() || signatures.front().size() == of_ed25519);
}

SignatureCheck Bundle::check(const Trust& trust, const Message* artifact) const {
  if (signatures.empty()) {
    return {};
  }
  if (trust.empty()) {
    return {
        .state = SignatureState::unchecked,
        .reason = names_key || certificates.empty() ? "no key was given" : "no key or identity was given"};
  }
  if (signatures.size() > 1) {
    return refused("a bundle has one signature, and this has more");
  }
  Signature signature{.bytes = signatures.front(), .bundle = this};
  std::string message;
  if (envelope) {
    message = dsse_signed_bytes(envelope->payload_type, envelope->payload);
  } else if (const DigestView stated = digest.members().at(0); artifact == nullptr) {
    message = stated.bytes;
    signature.message_is_digest = stated.algorithm;
  } else if (message = artifact->bytes(); hash_bytes(stated.algorithm, message) != stated.bytes) {
    return refused("signature: the bundle is of another file");
  }
  signature.message = message;
  SignatureCheck result = trust.check({&signature, 1});
  if (result.state == SignatureState::unknown_key && certificates.empty() && needs_artifact() &&
      artifact == nullptr) {
    throw Error(Failure::usage,
                "an Ed25519 signature can be checked only with the file that it signs, so name that");
  }
  if (result.is_valid() && !result.build) {
    result = hold_to_log(std::move(result), signature, trust.log_policy());
  }
  return result;
}

// cosign takes SHA-256 for a key of any curve, and PKCS#1 for RSA.
std::string write_bundle(const Signer& signer, const Message& message, const std::optional<Scheme>& chosen) {
  const std::string key = signer.public_der();
  const Scheme scheme = chosen.value_or(Scheme{signer.usual_scheme().method});
  if (std::ranges::count(signer.implied_schemes(), scheme) == 0) {
    throw Error(Failure::usage, "a bundle names no algorithm, and for {} its readers do not expect {}",
                signer.name(), scheme.name());
  }
  const std::string digest = message.digest(scheme.hash);
  const std::string signature = scheme.method == SignatureMethod::ed25519
                                    ? signer.sign(scheme, message.bytes())
                                    : signer.sign_digest(scheme, digest);
  JsonWriter json;
  json.object({}, [&] {
    json.text("mediaType", fmt::format("{}.v0.3+json", bundle_type));
    json.object("verificationMaterial", [&] {
      json.object("publicKey", [&] { json.text("hint", to_base64(hash_bytes(algorithms::sha256, key))); });
    });
    json.object("messageSignature", [&] {
      json.object("messageDigest", [&] {
        json.text("algorithm", fmt::format("SHA2_{}", 8 * digest.size()));
        json.text("digest", to_base64(digest));
      });
      json.text("signature", to_base64(signature));
    });
  });
  return json.finish();
}

}  // namespace digestry::sign::sigstore
