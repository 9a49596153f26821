#include "digestry/evidence/intoto/reader.hpp"

#include <algorithm>
#include <set>

#include "digestry/base/text.hpp"
#include "digestry/digest/digest_keys.hpp"
#include "digestry/evidence/claims.hpp"
#include "digestry/evidence/intoto/dsse.hpp"

namespace digestry {
namespace {

constexpr std::string_view sigstore_note =
    "Sigstore's certificate chain, signer identity and transparency log are not checked, only signatures "
    "against the keys given.";

bool has_text_starting(Node object, std::string_view key, std::string_view start) {
  const auto member = object.find(key);
  return member && member->is(NodeKind::text) && member->text().starts_with(start);
}

bool is_statement(Node object) {
  return has_text_starting(object, "_type", "https://in-toto.io/Statement/");
}
bool is_bundle(Node object) {
  return has_text_starting(object, "mediaType", "application/vnd.dev.sigstore.bundle");
}

Artifact read_statement_subject(Node subject) {
  Artifact artifact{std::string(subject.text_of("name")), Whereabouts::within};
  for (const Node digest : subject.at("digest").members()) {
    digest.as([&](std::string_view value) {
      add_text_member(artifact.digests, std::string(digest.key()), std::string(value));
    });
  }
  if (artifact.digests.empty()) {
    throw subject.at("digest").error("is empty");
  }
  artifact.identity =
      purl_if_valid(artifact.name.starts_with("pkg:") ? artifact.name : subject.text_of("uri"));
  if (artifact.name.empty()) {
    artifact.name = subject.find("uri") ? subject.text_of("uri") : subject.place();
  }
  return artifact;
}

std::vector<Artifact> read_statement(Node statement) {
  const std::string_view type = statement.at("_type").text();
  const bool is_v0 = type == "https://in-toto.io/Statement/v0.1";
  if (!is_v0 && type != "https://in-toto.io/Statement/v1") {
    throw Error(Failure::unsupported, "_type: '{}' is neither v1 nor v0.1 of the in-toto Statement", type);
  }
  statement.at("predicateType").text();
  std::vector<Artifact> artifacts;
  std::set<std::string_view> seen;
  for (const Node subject : statement.at("subject").items()) {
    if (is_v0 && !seen.insert(subject.at("name").text()).second) {
      throw subject.at("name").error("is repeated, which v0.1 does not allow");
    }
    artifacts.push_back(read_statement_subject(subject));
  }
  if (artifacts.empty()) {
    throw statement.at("subject").error("is empty");
  }
  return artifacts;
}

Evidence read_envelope(Node node, const Trust& trust) {
  const Envelope envelope = Envelope::read(node);
  if (!envelope.payload_type.starts_with("application/vnd.in-toto") ||
      !envelope.payload_type.ends_with("+json")) {
    throw Error(Failure::unsupported, "{}: '{}' is not an in-toto Statement", node.at("payloadType").place(),
                envelope.payload_type);
  }
  Evidence evidence{Format::intoto, envelope.check(trust)};
  try {
    evidence.artifacts = read_statement(Document::from_json(envelope.payload).top());
  } catch (const Error& error) {
    // A payload that fails its signature is a definite "no", whatever else is wrong with it.
    if (evidence.signature.state != SignatureState::bad) {
      throw error.at(node.at("payload").place());
    }
  }
  return evidence;
}

// A signature straight over the artifact, of which the bundle holds the digest.
Evidence read_message_signature(Node signed_message, const Trust& trust) {
  const Node digest = signed_message.at("messageDigest");
  const Algorithm algorithm = digest.at("algorithm").as([](std::string_view name) {
    const auto function =
        hash_function_named(consume(name, "SHA2_") ? fmt::format("sha{}", name) : std::string(name));
    return function ? *function : throw Error(Failure::unsupported, "is an unknown algorithm");
  });
  const std::string bytes = base64_member(digest.at("digest"));
  const std::string signature = base64_member(signed_message.at("signature"));
  const DigestSet digests = at_place(digest.place(), [&] { return DigestSet(algorithm, bytes); });
  const SignatureCheck check = trust.check(std::nullopt, [&](const Key& key) -> std::optional<bool> {
    if (key.is_secret() || key.serves(SignatureMethod::ed25519)) {
      return std::nullopt;
    }
    // ECDSA signs bytes and not their label, so the label may only be one that goes with the key.
    return std::ranges::any_of(dsse_schemes(key), [&](Scheme scheme) {
      return scheme.hash == algorithm && key.verifies_digest(scheme, bytes, signature);
    });
  });
  return {Format::sigstore, check, {{"the signed artifact", Whereabouts::within, std::nullopt, digests}}};
}

std::optional<Document> attestation_on_line(std::string_view line) {
  try {
    Document document = Document::from_json(line);
    const Node top = document.top();
    const bool is_other_envelope = top.is(NodeKind::object) && top.find("payloadType") &&
                                   !has_text_starting(top, "payloadType", "application/vnd.in-toto");
    return top.is(NodeKind::object) && is_attestation(top) && !is_other_envelope
               ? std::optional(std::move(document))
               : std::nullopt;
  } catch (const Error&) {
    return std::nullopt;
  }
}

// A signature vouches only for the subjects of its own envelope.
Evidence joined(std::vector<Evidence> parts) {
  const auto best =
      std::ranges::max_element(parts, {}, [](const Evidence& part) { return part.signature.state; });
  Evidence all{best->format, best->signature};
  std::set<std::string> vouched_for;
  for (const Evidence& part : parts) {
    for (const Artifact& artifact : part.signature.is_valid() ? part.artifacts : std::vector<Artifact>()) {
      vouched_for.insert(artifact.name);
    }
  }
  std::size_t untrusted = 0;
  std::set<std::pair<std::string, std::string>> seen;
  std::set<std::string> signers;
  for (Evidence& part : parts) {
    const bool is_untrusted = all.signature.is_valid() && !part.signature.is_valid();
    untrusted += is_untrusted ? 1 : 0;
    if (part.signature.is_valid()) {
      signers.insert(part.signature.signer);
    }
    for (Artifact& artifact : part.artifacts) {
      artifact.is_untrusted = is_untrusted;
      if (!(is_untrusted && vouched_for.contains(artifact.name)) &&
          seen.emplace(artifact.name, artifact.digests.packed()).second) {
        all.artifacts.push_back(std::move(artifact));
      }
    }
    all.notes = part.notes.empty() ? all.notes : part.notes;
  }
  all.signature.signer = join(std::vector(signers.begin(), signers.end()), " or ");
  if (untrusted > 0) {
    all.notes.push_back(
        fmt::format("No trusted key signed {} of its {} attestations, and those vouch for nothing.",
                    untrusted, parts.size()));
  }
  return all;
}

}  // namespace

bool is_attestation(Node object) {
  return is_statement(object) || is_bundle(object) || object.find("payloadType");
}

Evidence read_attestation(Node object, const Trust& trust) {
  if (is_statement(object)) {
    return {.format = Format::intoto, .artifacts = read_statement(object)};
  }
  if (!is_bundle(object)) {
    return read_envelope(object, trust);
  }
  const auto envelope = object.find("dsseEnvelope");
  Evidence evidence = envelope ? read_envelope(*envelope, trust)
                               : read_message_signature(object.at("messageSignature"), trust);
  evidence.format = Format::sigstore;
  evidence.notes.emplace_back(sigstore_note);
  return evidence;
}

std::optional<Evidence> read_attestation_lines(std::string_view text, const Trust& trust) {
  std::vector<Evidence> parts;
  std::size_t others = 0;
  const std::vector<std::string_view> lines = split_lines(text);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::string_view line = trim(lines[i]);
    if (const auto document =
            line.starts_with('{') && line.ends_with('}') ? attestation_on_line(line) : std::nullopt) {
      at_line(i, [&] { parts.push_back(read_attestation(document->top(), trust)); });
    } else if (!line.empty()) {
      ++others;
    }
  }
  if (parts.empty()) {
    return std::nullopt;
  }
  Evidence evidence = joined(std::move(parts));
  if (others > 0) {
    evidence.notes.push_back(fmt::format("Passed over {} without an attestation.", counted(others, "line")));
  }
  return evidence;
}

}  // namespace digestry
