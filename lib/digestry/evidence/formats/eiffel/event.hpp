#pragma once

#include "digestry/base/time.hpp"
#include "digestry/evidence/formats/eiffel/vocabulary.hpp"
#include "digestry/evidence/model/evidence.hpp"
#include "digestry/sign/signer.hpp"
#include "digestry/sign/trust.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/json_writer.hpp"

namespace digestry::evidence {

struct EventReading {
  Evidence evidence;  // With one artifact for an ArtifactCreated event, and none for another type.
  std::optional<sign::DistinguishedName> author;
};

bool is_eiffel_event(Node object);
bool is_artifact_created(Node event);
// The value itself if it is an event, or else those in its lists and members.
std::vector<Node> find_eiffel_events(Node top);

// Holds an ArtifactCreated event to the schema of its version, and to the rules that no schema checks.
// Of other types it reads only what all events share.
EventReading read_eiffel_event(Node event, const sign::Trust& trust);

// The signature covers the RFC 8785 form of the whole event, with an empty string in its own place.

// In that form. The author is the signer's if it has one, and else stays as it is.
std::string sign_event(Node event, const sign::Signing& signing);
// The same in two steps, for an event that is being written: its integrityProtection, and in the end the
// signature.
void write_empty_signature(JsonWriter& json, const sign::Signing& signing);
std::string fill_in_signature(Node event, const sign::Signer& signer);

sign::SignatureCheck check_event_signature(Node event, const sign::Trust& trust);

// Throws unless Eiffel can be signed with this key and scheme.
sign::Scheme event_scheme(const sign::Signing& signing);

}  // namespace digestry::evidence
