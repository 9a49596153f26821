#pragma once

#include "digestry/canon/ocm/normalisation.hpp"
#include "digestry/evidence/verify/verification.hpp"
#include "digestry/sign/signer.hpp"

namespace digestry::evidence {

// SHA-256 or SHA-512, as OCM spells them. Nothing for any other.
std::optional<Algorithm> ocm_hash_function(std::string_view name);

// Whether a descriptor has the digest that a signature or a reference states: by today's meaning of the
// algorithm's name, or else by a dialect of it. A dialect that signs less counts only if it is `allowed`.
Result judge_descriptor(std::string name, const canon::Descriptor& descriptor, const canon::OcmDigest& stated,
                        const canon::Normalisation* allowed);

// Adds a result for each signature's digest. A signature is valid only if its digest holds too.
sign::SignatureCheck check_descriptor_signatures(const canon::Descriptor& descriptor,
                                                 const sign::Trust& trust,
                                                 const canon::Normalisation* allowed,
                                                 std::vector<Result>& results);

// In the syntax that the descriptor came in.
std::string sign_descriptor(const canon::Descriptor& descriptor, bool as_json, const sign::Signing& signing,
                            const std::string& name, const canon::Normalisation& rules);

}  // namespace digestry::evidence
