#pragma once

#include "digestry/evidence/loading.hpp"

// Signatures that any format can have, since they lie around the document or beside it. With somebody to
// trust, a document is parsed only after its signature has held.
namespace digestry::evidence {

// For a document that has options.signature.
LoadedEvidence load_with_detached_signature(const EvidenceFile& input);

// Nothing unless the text is clearsigned, or embedded by signify. `read` parses the text within.
std::optional<Evidence> read_signed_text(const EvidenceText& input, Evidence (*read)(const EvidenceText&));

}  // namespace digestry::evidence
