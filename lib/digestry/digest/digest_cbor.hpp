#pragma once

#include <string>
#include <string_view>

#include "digestry/digest/digest_set.hpp"

namespace digestry {

// A map of byte strings in RFC 8949's deterministic encoding, with integer keys where in-toto has them.
std::string digests_to_cbor(const DigestSet& digests);

// Reads text and integer keys, and ignores integers that in-toto does not assign. Throws on an empty
// set, a digest of the wrong size, an algorithm given twice, or anything after the map.
DigestSet digests_from_cbor(std::string_view bytes);

}  // namespace digestry
