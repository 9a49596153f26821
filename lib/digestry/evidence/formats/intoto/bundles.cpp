#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/evidence/formats/intoto/attestation.hpp"
#include "digestry/evidence/formats/intoto/predicate.hpp"
#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/sign/sigstore/bundle.hpp"

// Sigstore bundles, alone and as package registries wrap them. What a wrapper says of a bundle is unsigned,
// and is not read.
namespace digestry::evidence {
namespace {

using sign::sigstore::Bundle;

Evidence joined_attestations(std::vector<Evidence> parts, Format format) {
  if (parts.empty()) {
    throw Error(Failure::malformed, "it holds no attestation");
  }
  Evidence evidence = joined(std::move(parts));
  evidence.format = format;
  return evidence;
}

std::vector<Node> attestations_in(Node owner) {
  std::vector<Node> all = owner.items_of("attestations").all();
  if (all.size() > limits::signatures) {
    throw Error(Failure::limit, "there are more attestations than the limit of {}", limits::signatures);
  }
  return all;
}

Evidence read_pypi_attestation(Node attestation, const sign::Trust& trust) {
  Evidence evidence = evidence_of_bundle(Bundle::read_pypi(attestation), trust);
  if (evidence.artifacts.size() > 1) {
    throw attestation.at("envelope").error("has more than the one subject that PEP 740 allows");
  }
  for (Artifact& file : evidence.artifacts) {
    file.download = download_of({"pypi"}, file.name);
    file.download->package = file.name;
  }
  return evidence;
}

}  // namespace

Evidence evidence_of_bundle(const Bundle& bundle, const sign::Trust& trust, const sign::Message* artifact) {
  if (!bundle.envelope && bundle.digest.empty()) {
    throw Error(Failure::usage, "it gives no digest, so name the file that it signs");
  }
  sign::SignatureCheck signature = bundle.check(trust, artifact);
  Evidence evidence;
  if (bundle.envelope) {
    evidence = read_payload(bundle.envelope->payload_type, bundle.envelope->payload, std::move(signature),
                            "dsseEnvelope.payload", trust.acceptance());
  } else {
    evidence.signature = std::move(signature);
    evidence.artifacts.push_back({"the signed artifact", ArtifactRole::within, std::nullopt, bundle.digest});
  }
  evidence.format = Format::sigstore;
  prefer_certificate(evidence);
  return evidence;
}

std::optional<Evidence> try_bundle(Node object, const sign::Trust& trust) {
  const std::optional<Bundle> bundle = Bundle::read(object);
  return bundle ? std::optional(evidence_of_bundle(*bundle, trust)) : std::nullopt;
}

std::optional<Evidence> try_npm_attestations(Node object, const sign::Trust& trust) {
  if (!object.find("attestations") || !object.at("attestations").is(NodeKind::list)) {
    return std::nullopt;
  }
  std::vector<Evidence> of_builders;
  std::vector<Evidence> of_registry;
  for (const Node attestation : attestations_in(object)) {
    const std::optional<Bundle> bundle = Bundle::read(attestation.at("bundle"));
    if (!bundle) {
      throw attestation.at("bundle").error("is not a Sigstore bundle");
    }
    (bundle->names_key ? of_registry : of_builders).push_back(evidence_of_bundle(*bundle, trust));
  }
  // The registry signs with a key of its own. That says nothing of the builder, so it must not count against
  // it.
  const auto is_valid = [](const Evidence& part) { return part.signature.is_valid(); };
  const bool leaves_out =
      std::ranges::any_of(of_builders, is_valid) && std::erase_if(of_registry, std::not_fn(is_valid)) > 0;
  std::ranges::move(of_registry, std::back_inserter(of_builders));
  Evidence evidence = joined_attestations(std::move(of_builders), Format::npm_attestations);
  if (leaves_out) {
    evidence.notes.emplace_back(
        "The registry's own attestation is not signed by a trusted key, and was left out.");
  }
  return evidence;
}

// One attestation, or a provenance file with those of several publishers.
std::optional<Evidence> try_pypi_attestations(Node object, const sign::Trust& trust) {
  std::vector<Evidence> parts;
  if (object.find("verification_material") && object.find("envelope")) {
    parts.push_back(read_pypi_attestation(object, trust));
  } else if (!object.find("attestation_bundles")) {
    return std::nullopt;
  } else if (object.at("version").spelling() != "1") {
    throw Error(Failure::unsupported, "version: only version 1 is known");
  }
  for (const Node publisher : object.items_of("attestation_bundles")) {
    for (const Node attestation : attestations_in(publisher)) {
      parts.push_back(read_pypi_attestation(attestation, trust));
    }
  }
  Evidence evidence = joined_attestations(std::move(parts), Format::pypi_attestation);
  for (const Artifact& file : evidence.artifacts) {
    if (file.is_untrusted) {
      evidence.pass_over({Skip::not_signed, file.name, "no trusted signer attests to it"});
    }
  }
  std::erase_if(evidence.artifacts, [](const Artifact& file) { return file.is_untrusted; });
  return evidence;
}

}  // namespace digestry::evidence
