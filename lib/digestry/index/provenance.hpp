#pragma once

#include "digestry/evidence/evidence.hpp"

namespace digestry {

// On whose word a record rests, besides that of the user who made it.
struct Provenance {
  std::optional<Format> format;  // Set if it comes from evidence, rather than from reading the bytes.
  std::string document;          // What the evidence was called.
  std::string document_sha256;   // In hex.
  std::string signer;            // Only if a trusted key has verified it.
  std::string event;
};

}  // namespace digestry
