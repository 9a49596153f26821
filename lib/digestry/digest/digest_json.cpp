#include "digestry/digest/digest_json.hpp"

#include <nlohmann/json.hpp>

#include "digestry/base/encoding.hpp"
#include "digestry/base/error.hpp"
#include "digestry/digest/digest_keys.hpp"

namespace digestry {

Json digests_to_json(const DigestSet& digests) {
  Json object = Json::object();
  for (const KeyedDigest& member : keyed_members(digests)) {
    object[member.key] = to_hex(member.digest.bytes);
  }
  for (const ForeignDigest& member : digests.foreign()) {
    object[member.key] = member.value;
  }
  return object;
}

DigestSet digests_from_json(const Json& object) {
  if (!object.is_object() || object.empty()) {
    throw Error(Failure::malformed, "a DigestSet is a JSON object with at least one member");
  }
  DigestSet digests;
  for (const auto& [key, value] : object.items()) {
    if (!value.is_string()) {
      throw Error(Failure::malformed, "the value of '{}' is not a string", key);
    }
    add_text_member(digests, key, value.get_ref<const std::string&>());
  }
  return digests;
}

}  // namespace digestry
