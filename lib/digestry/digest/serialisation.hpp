#pragma once

#include "digestry/digest/acceptance.hpp"
#include "digestry/text/json_writer.hpp"

// How members are named in a serialised DigestSet, which JSON and CBOR have in common.
namespace digestry::inline digest {

struct KeyedDigest {
  std::string key;
  DigestView digest;
};

// The known members, each with a key that no other has.
std::vector<KeyedDigest> keyed_members(const DigestSet& digests);

// The algorithm that keyed_members would write under `key`, at its usual size unless the key gives one.
std::optional<Algorithm> algorithm_for_key(std::string_view key);

// `algorithm` at the size of `bytes`. Throws if its family has no such size.
Algorithm sized_for(Algorithm algorithm, std::string_view bytes);

// in-toto has a reader ignore the algorithms that it does not accept. So a malformed value of one of those,
// such as an md5 in base64, is kept as foreign. Any other throws. No `bytes` means that it was not hex.
void add_known_member(DigestSet& digests, Algorithm algorithm, const std::optional<std::string>& bytes,
                      const Acceptance& acceptance);
// Adds a member whose value is text: hex under a known key, and anything under another.
void add_text_member(DigestSet& digests, const std::string& key, const std::string& value,
                     const Acceptance& acceptance);
void refuse_if_only_malformed(const DigestSet& digests);

// A DigestSet has one value for each key. Should a set hold a family in two sizes, the second is written
// under its full name, such as "gitBlob-sha256".
void write_digests(JsonWriter& json, std::string_view key, const DigestSet& digests);

// Throws on an empty set, and on an accepted algorithm whose value is not hex of a size it can have.
DigestSet digests_from_json(Node object, const Acceptance& acceptance = {});

// A map of byte strings in RFC 8949's deterministic encoding, with integer keys where in-toto has them.
std::string digests_to_cbor(const DigestSet& digests);

// Reads text and integer keys, and ignores integers that in-toto does not assign. Throws on an empty
// set, an accepted digest of the wrong size, an algorithm given twice, or anything after the map.
DigestSet digests_from_cbor(std::string_view bytes, const Acceptance& acceptance = {});

}  // namespace digestry::inline digest
