#pragma once

#include "digestry/digest/acceptance.hpp"

namespace digestry::inline digest {

// What a spelled digest may mean: one set, or for bare hex one for each algorithm of that size.
using DigestReadings = std::vector<DigestSet>;

// Reads alg:hex, bare hex, h1:base64, a Subresource Integrity string, a gitoid:, swh:1: or ni:/// URI, or a
// DigestSet as JSON or as cbor:hex. In a DigestSet, only the accepted algorithms have to be well-formed.
DigestReadings parse_digest(std::string_view text, const Acceptance& acceptance = {});

// Whether `text` was probably meant as a digest, well-formed or not, rather than as a path.
bool looks_like_digest(std::string_view text);

// Subresource Integrity: one or more of "sha384-<base64>", each perhaps with options after a "?".
bool is_integrity_string(std::string_view text);

DigestSet parse_gitoid(std::string_view uri);

// A dirHash as go.sum writes it.
std::string spell_h1(std::string_view dir_hash);

}  // namespace digestry::inline digest
