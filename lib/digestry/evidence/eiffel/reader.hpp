#pragma once

#include "digestry/base/document.hpp"
#include "digestry/base/time.hpp"
#include "digestry/evidence/eiffel/vocabulary.hpp"
#include "digestry/evidence/evidence.hpp"

namespace digestry {

struct EventReading {
  Evidence evidence;  // With one artifact for an ArtifactCreated event, and none for another type.
  std::optional<DistinguishedName> author;
  std::vector<SequencePosition> positions;
};

bool is_eiffel_event(Node object);

// Holds an ArtifactCreated event to the schema of its version, and to the rules that no schema checks.
// Of other types it reads only what all events share.
EventReading read_eiffel_event(Node event, const Trust& trust);

}  // namespace digestry
