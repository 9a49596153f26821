#pragma once

#include "digestry/evidence/verify/verification.hpp"

namespace digestry {

// What `verify --json` prints. It may have a million results, so it is written straight to text.
std::string verification_json(const Verification& verification, std::string_view evidence_name);

// "valid", "invalid", "unchecked" or "none".
std::string_view signature_word(SignatureState state);

}  // namespace digestry
