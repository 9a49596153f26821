#include <algorithm>
#include <set>

#include "digestry/base/strings.hpp"
#include "digestry/digest/serialisation.hpp"
#include "digestry/evidence/formats/intoto/attestation.hpp"
#include "digestry/evidence/formats/intoto/predicate.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::evidence {
namespace {

bool is_statement(Node object) {
  return text_if_any(object, "_type").starts_with("https://in-toto.io/Statement/");
}
bool is_bundle(Node object) {
  return text_if_any(object, "mediaType").starts_with("application/vnd.dev.sigstore.bundle");
}

Artifact read_statement_subject(Node subject, const Acceptance& acceptance, Evidence& evidence) {
  Artifact artifact{std::string(subject.text_of("name")), ArtifactRole::within};
  const Node::Children members = subject.at("digest").members();
  artifact.digests = digests_of_entry(artifact.name, evidence, [&] {
    DigestSet digests;
    for (const Node digest : members) {
      digest.as([&](std::string_view value) {
        add_text_member(digests, std::string(digest.key()), std::string(value), acceptance);
      });
    }
    return digests;
  });
  if (artifact.digests.empty()) {
    throw subject.at("digest").error("is empty");
  }
  artifact.identity =
      purl_if_valid(artifact.name.starts_with("pkg:") ? artifact.name : subject.text_of("uri"));
  if (artifact.name.empty()) {
    artifact.name = subject.find("uri") ? subject.text_of("uri") : subject.place();
  }
  artifact.file_name = artifact.name.starts_with("pkg:") ? file_name_in(artifact.identity) : "";
  return artifact;
}

// Damaged digests are noted in `evidence`.
std::vector<Artifact> read_statement(Node statement, const Acceptance& acceptance, Evidence& evidence) {
  const std::string_view type = statement.at("_type").text();
  const bool is_v0 = type == "https://in-toto.io/Statement/v0.1";
  if (!is_v0 && type != "https://in-toto.io/Statement/v1") {
    throw Error(Failure::unsupported, "_type: '{}' is neither v1 nor v0.1 of the in-toto Statement", type);
  }
  const Provenances provenance({read_provenance(statement)});
  std::vector<Artifact> artifacts;
  // Version 0.1 forbids repeating a name, and yet builds for several platforms do.
  for (const Node subject : statement.at("subject").items()) {
    if (is_v0) {
      subject.at("name");
    }
    artifacts.push_back(read_statement_subject(subject, acceptance, evidence));
    artifacts.back().provenance = provenance;
  }
  if (artifacts.empty()) {
    throw statement.at("subject").error("is empty");
  }
  if (artifacts.size() > 1 && is_release_itself(artifacts.front())) {
    artifacts.erase(artifacts.begin());
  }
  return artifacts;
}

// Goes by its other members, for an attestation whose type is damaged.
bool looks_like_attestation(Node object) {
  return (object.find("subject") && object.find("predicateType")) || object.find("dsseEnvelope") ||
         object.find("messageSignature") || (object.find("payload") && object.find("signatures"));
}

// The line is in braces. Nothing for well-formed JSON of another kind, which in-toto requires a reader to
// pass over.
std::optional<Evidence> read_attestation_line(std::string_view line, const sign::Trust& trust) {
  const Document document = Document::from_json(line);
  const Node top = document.top();
  if (top.find("payloadType") && !text_if_any(top, "payloadType").starts_with("application/vnd.in-toto")) {
    const auto payload = top.find("payload") ? from_base64(top.at("payload").spelling()) : std::nullopt;
    if (payload.value_or("").find("https://in-toto.io/Statement/") == std::string::npos) {
      return std::nullopt;
    }
  }
  for (JsonEvidenceReader* const read : {try_intoto, try_bundle}) {
    if (auto evidence = read(top, trust)) {
      return evidence;
    }
  }
  if (looks_like_attestation(top)) {
    throw Error(Failure::malformed, "looks like an attestation, but does not have the type of one");
  }
  return std::nullopt;
}

}  // namespace

bool is_attestation(Node object) {
  return is_statement(object) || is_bundle(object) || object.find("payloadType");
}

Evidence read_payload(std::string_view type, std::string_view payload, sign::SignatureCheck signature,
                      std::string_view place, const Acceptance& acceptance) {
  if (!type.starts_with("application/vnd.in-toto") || !type.ends_with("+json")) {
    throw Error(Failure::unsupported, "{}Type: '{}' is not an in-toto Statement", place, type);
  }
  Evidence evidence{Format::intoto, std::move(signature)};
  try {
    evidence.artifacts = read_statement(Document::from_json(payload).top(), acceptance, evidence);
  } catch (const Error& error) {
    // A payload that fails its signature is a definite "no", whatever else is wrong with it.
    if (evidence.signature.state != sign::SignatureState::bad) {
      throw error.at(place);
    }
    evidence.pass_over({Skip::damaged, std::string(place), error.what()});
  }
  return evidence;
}

std::optional<Evidence> try_intoto(Node object, const sign::Trust& trust) {
  if (is_statement(object)) {
    Evidence evidence{Format::intoto};
    evidence.artifacts = read_statement(object, trust.acceptance(), evidence);
    return evidence;
  }
  if (is_bundle(object) || !object.find("payloadType")) {
    return std::nullopt;
  }
  const Envelope envelope = Envelope::read(object);
  return read_payload(envelope.payload_type, envelope.payload, envelope.check(trust),
                      object.at("payload").place(), trust.acceptance());
}

// One on each line, as in a .intoto.jsonl file.
std::optional<Evidence> try_intoto_lines(const EvidenceText& input) {
  const auto& [text, trust, hints] = input;
  if (!trim(text).starts_with('{') && !trim(text).starts_with('[') && !contains(text, "\n{")) {
    return std::nullopt;
  }
  std::vector<Evidence> parts;
  Evidence others;

  for (LineReader lines(text); const auto next = lines.next();) {
    const std::size_t i = lines.index();
    const std::string_view line = trim(*next);
    if (line.empty()) {
      continue;
    }
    try {
      if (!line.starts_with('{') || !line.ends_with('}')) {
        others.pass_over({Skip::damaged, line_place(i), "it is not a whole JSON object"});
      } else if (auto part = read_attestation_line(line, trust)) {
        parts.push_back(std::move(*part));
      } else {
        others.pass_over({Skip::unknown_kind, line_place(i), "it holds no attestation"});
      }
    } catch (const Error& error) {
      if (error.failure() != Failure::malformed && error.failure() != Failure::unsupported) {
        throw error.at(line_place(i));
      }
      others.pass_over({Skip::damaged, line_place(i), error.what()});
    }
  }
  if (parts.empty()) {
    return std::nullopt;
  }
  Evidence evidence = joined(std::move(parts));
  std::ranges::for_each(others.unread, [&](Unread& one) { evidence.pass_over(std::move(one)); });
  return evidence;
}

}  // namespace digestry::evidence
