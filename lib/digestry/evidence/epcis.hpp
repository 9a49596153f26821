#pragma once

#include "digestry/base/recognition.hpp"
#include "digestry/evidence/evidence.hpp"

namespace digestry {

// An event whose eventID is a hash ID is evidence of itself. The results say whether each such ID holds.
Evidence read_epcis_evidence(const ReadAt& read, DocumentKind kind);

}  // namespace digestry
