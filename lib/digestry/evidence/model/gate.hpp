#pragma once

#include "digestry/evidence/model/evidence.hpp"

namespace digestry::evidence {

// Decides which artifacts the evidence still vouches for. One needs a signed statement that meets all the
// demands, and no such statement may say that it failed. The others become untrusted, and get a `refusal`.
// Those that pass keep only the statements that meet the demands.
//
// Call it on all evidence that is to vouch for something, even if nothing is demanded.
void apply_demands(Evidence& evidence, const Demands& demands);

// Why the demands have left nothing of the evidence. Nothing if they have left something.
std::optional<std::string> refusal_of_all(const Evidence& evidence);

// Throws if there are demands, and nobody whose word could meet them. Also if a signer's word means nothing
// without a demand.
void require_signer_for(const Demands& demands, const sign::Trust& trust);

}  // namespace digestry::evidence
