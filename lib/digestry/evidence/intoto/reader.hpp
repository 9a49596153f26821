#pragma once

#include "digestry/base/document.hpp"
#include "digestry/evidence/evidence.hpp"

namespace digestry {

// An in-toto Statement, a DSSE envelope or a Sigstore bundle.
bool is_attestation(Node object);
Evidence read_attestation(Node object, const Trust& trust);

// One on each line, as in a .intoto.jsonl file. Nothing if no line holds one.
std::optional<Evidence> read_attestation_lines(std::string_view text, const Trust& trust);

}  // namespace digestry
