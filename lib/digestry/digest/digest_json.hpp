#pragma once

#include "digestry/base/json.hpp"
#include "digestry/digest/digest_set.hpp"

namespace digestry {

// A DigestSet has one value for each key. Should a set hold a family in two sizes, the second is
// written under its full name, such as "gitBlob-sha256".
Json digests_to_json(const DigestSet& digests);

// Throws on an empty set, and on a known key whose value is not hex of a size it can have.
DigestSet digests_from_json(const Json& object);

}  // namespace digestry
