#pragma once

#include "digestry/evidence/emit/build_source.hpp"
#include "digestry/evidence/formats/intoto/attestation.hpp"

namespace digestry::evidence {

// SLSA provenance v1, as yet without subjects.
Statement provenance_statement(const BuildSource& source, const CiRun& run);

}  // namespace digestry::evidence
