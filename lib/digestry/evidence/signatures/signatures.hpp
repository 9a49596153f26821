#pragma once

#include "digestry/evidence/loading.hpp"

// Signatures that any format can have, since they lie around the document or beside it. With somebody to
// trust, a document is parsed only after its signature has held.
namespace digestry::evidence {

// `input` is the signature. That may also be an attestation that has the document among its subjects.
sign::SignatureCheck check_signature_over(const sign::Message& document, const EvidenceFile& input);
// Gives evidence the signature that lies around it or beside it.
void add_signature(Evidence& evidence, sign::SignatureCheck signature);

// For a document that has options.signature.
LoadedEvidence load_with_detached_signature(const EvidenceFile& input);

// Nothing unless the text is clearsigned, or embedded by signify. `read` parses the text within.
std::optional<Evidence> read_signed_text(const EvidenceText& input, Evidence (*read)(const EvidenceText&));

}  // namespace digestry::evidence
