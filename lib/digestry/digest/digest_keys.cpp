#include "digestry/digest/digest_keys.hpp"

#include <algorithm>

#include "digestry/base/encoding.hpp"
#include "digestry/base/error.hpp"
#include "digestry/digest/spelling.hpp"

namespace digestry {

std::vector<KeyedDigest> keyed_members(const DigestSet& digests) {
  std::vector<KeyedDigest> keyed;
  const Algorithms present = digests.algorithms();
  for (const DigestView member : digests.members()) {
    const bool shares_key = std::ranges::count(present, member.algorithm.code(), &Algorithm::code) > 1;
    keyed.push_back({shares_key ? member.algorithm.name() : member.algorithm.key(), member});
  }
  return keyed;
}

std::optional<Algorithm> algorithm_for_key(std::string_view key) {
  const auto usual = Algorithm::from_key(key.substr(0, key.find('-')));
  if (!usual || key.find('-') == std::string_view::npos) {
    return usual;
  }
  try {
    const Algorithm named = Algorithm::parse(key);
    return named.name() == key ? std::optional(named) : std::nullopt;
  } catch (const Error&) {
    return std::nullopt;  // Somebody else's key that starts like one of ours.
  }
}

Algorithm sized_for(Algorithm algorithm, std::string_view bytes) {
  const auto sized = algorithm.resized(bytes.size());
  if (!sized) {
    throw Error(Failure::malformed, "a {} digest has {} hex digits, not {}", algorithm.name(),
                2 * algorithm.size(), 2 * bytes.size());
  }
  return *sized;
}

void add_text_member(DigestSet& digests, const std::string& key, const std::string& value) {
  // Witness gives a file's git ids as URIs under keys of its own.
  if (key == "gitoid:sha1" || key == "gitoid:sha256") {
    digests.add(at_place(key, [&] { return parse_gitoid(value); }));
    return;
  }
  const auto algorithm = algorithm_for_key(key);
  if (!algorithm) {
    digests.add_foreign({key, value});
    return;
  }
  const auto bytes = from_hex(value);
  if (!bytes) {
    throw Error(Failure::malformed, "the value of '{}' is not hexadecimal", key);
  }
  digests.add(sized_for(*algorithm, *bytes), *bytes);
}

}  // namespace digestry
