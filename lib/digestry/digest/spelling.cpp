#include "digestry/digest/spelling.hpp"

#include <algorithm>
#include <array>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/path.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/serialisation.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::inline digest {
namespace {

struct GitObjectNames {
  Family family;
  std::string_view gitoid;
  std::string_view swh;
};

constexpr auto git_objects = std::to_array<GitObjectNames>({{Family::git_blob, "blob", "cnt"},
                                                            {Family::git_tree, "tree", "dir"},
                                                            {Family::git_commit, "commit", "rev"},
                                                            {Family::git_tag, "tag", "rel"}});

std::string hex_bytes(std::string_view text) {
  return value_or_throw(from_hex(text), Failure::malformed, "the value is not an even number of hex digits");
}

std::string base64_bytes(std::string_view text) {
  return value_or_throw(from_base64(text), Failure::malformed, "the value is not base64");
}

DigestSet parse_swh(std::string_view uri) {
  const std::vector<std::string_view> parts = split(uri.substr(0, uri.find(';')), ':');
  if (parts.size() == 4 && parts[1] == "1") {
    const auto* const object = std::ranges::find(git_objects, parts[2], &GitObjectNames::swh);
    if (object != git_objects.end()) {
      return {Algorithm::usual(object->family), hex_bytes(parts[3])};
    }
  }
  throw Error(Failure::malformed, "expected swh:1:<cnt|dir|rev|rel>:<hex>");
}

// RFC 6920 gives the value in base64url; EPCIS event hashes use the same URI with hex.
DigestSet parse_ni(std::string_view uri) {
  std::string_view rest = uri.substr(0, uri.find('?'));
  const bool has_scheme = consume(rest, "ni://");
  const std::size_t slash = rest.find('/');
  const std::size_t semicolon = rest.find(';', slash);
  if (!has_scheme || semicolon == std::string_view::npos) {
    throw Error(Failure::malformed, "expected ni:///<algorithm>;<value>");
  }
  const Algorithm algorithm = Algorithm::parse(rest.substr(slash + 1, semicolon - slash - 1));
  const std::string_view value = rest.substr(semicolon + 1);
  return {algorithm, value.size() == 2 * algorithm.size() ? hex_bytes(value) : base64_bytes(value)};
}

DigestReadings parse_bare_hex(std::string_view text) {
  const std::string bytes = hex_bytes(text);
  const Algorithms candidates = Algorithm::with_size(bytes.size());
  // SHAKE comes in any size, and would turn every mistyped digest into a valid one.
  if (std::ranges::all_of(candidates, &Algorithm::is_extendable)) {
    throw Error(Failure::malformed, "no algorithm gives {} hex digits", text.size());
  }
  return each_converted(candidates, [&](Algorithm algorithm) { return DigestSet(algorithm, bytes); });
}

DigestSet parse_integrity(std::string_view text) {
  DigestSet digests;
  for (const std::string_view word : split_words(text)) {
    const std::size_t dash = word.find('-');
    const Algorithm algorithm = Algorithm::parse(word.substr(0, dash));
    const std::string_view value = word.substr(0, word.find('?')).substr(dash + 1);
    digests.add(algorithm, value.size() == 2 * algorithm.size() ? hex_bytes(value) : base64_bytes(value));
  }
  return digests;
}

DigestReadings parse_trimmed(std::string_view text, const Acceptance& acceptance) {
  if (text.starts_with('{')) {
    return {digests_from_json(Document::from_json(text).top(), acceptance)};
  }
  if (is_integrity_string(text)) {
    return {parse_integrity(text)};
  }
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) {
    return parse_bare_hex(text);
  }
  const std::string_view scheme = text.substr(0, colon);
  const std::string_view value = text.substr(colon + 1);
  if (scheme == "h1") {
    return {DigestSet(algorithms::dir_hash, base64_bytes(value))};
  }
  if (scheme == "cbor") {
    return {digests_from_cbor(hex_bytes(value), acceptance)};
  }
  if (scheme == "gitoid") {
    return {parse_gitoid(text)};
  }
  if (scheme == "swh") {
    return {parse_swh(text)};
  }
  if (scheme == "ni") {
    DigestReadings readings{parse_ni(text)};
    if (readings.front().has(algorithms::sha256)) {
      readings.emplace_back(algorithms::epcis_event, readings.front().at(algorithms::sha256));
    }
    return readings;
  }
  const Algorithm algorithm = Algorithm::parse(scheme);
  const std::string bytes = hex_bytes(value);
  return {DigestSet(sized_for(algorithm, bytes), bytes)};
}

}  // namespace

DigestReadings parse_digest(std::string_view text, const Acceptance& acceptance) {
  if (text.size() > limits::digest_set_bytes) {
    throw Error(Failure::limit, "a digest may have at most {} bytes", limits::digest_set_bytes);
  }
  constexpr std::size_t longest_quote = 160;
  return at_place(fmt::format("digest '{}'", text.substr(0, longest_quote)),
                  [&] { return parse_trimmed(trim(text), acceptance); });
}

bool is_integrity_string(std::string_view text) {
  const std::string_view first = text.substr(0, text.find_first_of(" \t?"));
  const std::string_view name = first.substr(0, first.find('-'));
  constexpr std::size_t shortest = 32;
  return (name == "sha1" || name == "sha256" || name == "sha384" || name == "sha512") &&
         first.size() >= shortest && first.find('.') == std::string_view::npos;
}

bool looks_like_digest(std::string_view text) {
  constexpr std::size_t shortest_hex = 8;
  text = trim(text);
  const std::size_t colon = text.find(':');
  if (text.starts_with('{') || is_integrity_string(text) ||
      (colon != std::string_view::npos && colon < text.find_first_of("/.") && scheme_of(text).empty())) {
    return true;
  }
  return text.size() >= shortest_hex &&
         text.find_first_not_of("0123456789abcdefABCDEF") == std::string_view::npos;
}

DigestSet parse_gitoid(std::string_view uri) {
  const std::vector<std::string_view> parts = split(uri, ':');
  if (parts.size() == 4 && parts[0] == "gitoid" && (parts[2] == "sha1" || parts[2] == "sha256")) {
    const auto* const object = std::ranges::find(git_objects, parts[1], &GitObjectNames::gitoid);
    if (object != git_objects.end()) {
      const ObjectFormat format = parts[2] == "sha1" ? ObjectFormat::sha1 : ObjectFormat::sha256;
      return {Algorithm::usual(object->family).in_format(format), hex_bytes(parts[3])};
    }
  }
  throw Error(Failure::malformed, "expected gitoid:<blob|tree|commit|tag>:<sha1|sha256>:<hex>");
}

std::string spell_h1(std::string_view dir_hash) {
  return "h1:" + to_base64(dir_hash);
}

}  // namespace digestry::inline digest
