#pragma once

#include "digestry/index/audit/audit.hpp"
#include "digestry/sign/signer.hpp"
#include "digestry/sign/trust.hpp"

namespace digestry::operations {

// A checkpoint is an in-toto Statement about the journal's head, in a DSSE envelope.
std::string write_checkpoint(const index::ChainPoint& head, const sign::Signing& signing);

struct ReadCheckpoint {
  sign::SignatureCheck signature;
  index::ChainPoint point;  // Only if the signature is valid.
};

ReadCheckpoint read_checkpoint(std::string bytes, const sign::Trust& trust);

}  // namespace digestry::operations
