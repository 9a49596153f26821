#pragma once

#include <charconv>

#include "digestry/base/names.hpp"
#include "digestry/base/path.hpp"
#include "digestry/base/time.hpp"
#include "digestry/digest/acceptance.hpp"
#include "digestry/evidence/model/identity_rule.hpp"
#include "digestry/evidence/model/purl.hpp"
#include "digestry/sign/distinguished_name.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/uuid.hpp"
#include "digestry/tree/git/objects/objects.hpp"
#include "digestry/tree/manifest.hpp"

// The values that JSON holds as one string, number or flag.
namespace digestry::api::wire {

// The types are listed, since one that merely has text() or parse() may be an object in the JSON.
template <typename T, typename... Types>
concept OneOf = (std::is_same_v<T, Types> || ...);

// These are strings of any bytes.
template <OneOf<evidence::Purl, Uuid, sign::DistinguishedName, evidence::IdentityRule> T>
std::string spell(const T& value) {
  return value.text();
}
inline std::string spell(const std::string& text) {
  return text;
}
inline std::string spell(const RelativePath& path) {
  return std::string(path.shown());
}
inline std::string spell(const AbsolutePath& path) {
  return path.bytes();
}
inline std::string spell(Timestamp time) {
  return format_time(time);
}
inline std::string spell(Algorithm algorithm) {
  return algorithm.name();
}
inline std::string spell(FileMode mode) {
  return mode.octal();
}
inline std::string spell(const ObjectId& id) {
  return id.hex();
}
inline std::string spell(Duration duration) {
  const auto milliseconds = std::chrono::ceil<std::chrono::milliseconds>(duration).count();
  return milliseconds % 1000 == 0 ? fmt::format("{}s", milliseconds / 1000)
                                  : fmt::format("{}ms", milliseconds);
}

inline std::string spell(const Manifest& manifest) {
  return to_base64(manifest.packed());
}

template <NamedEnum Enum>
std::string spell(Enum value) {
  return std::string(name_of(value));
}

template <typename T>
using As = std::type_identity<T>;

template <OneOf<std::string, RelativePath, AbsolutePath, evidence::IdentityRule> T>
T unspell(const std::string& text, As<T> /*tag*/) {
  return T(text);
}

template <OneOf<evidence::Purl, Algorithm, Uuid, sign::DistinguishedName> T>
T unspell(const std::string& text, As<T> /*tag*/) {
  return T::parse(text);
}

inline Timestamp unspell(const std::string& text, As<Timestamp> /*tag*/) {
  return parse_time(text);
}
inline Duration unspell(const std::string& text, As<Duration> /*tag*/) {
  return parse_duration(text);
}
inline ObjectId unspell(const std::string& text, As<ObjectId> /*tag*/) {
  return ObjectId(from_hex(text).value_or(""));
}
inline FileMode unspell(const std::string& text, As<FileMode> /*tag*/) {
  std::uint32_t bits = 0;
  const char* const end = text.data() + text.size();
  if (const auto parsed = std::from_chars(text.data(), end, bits, 8);
      parsed.ec != std::errc() || parsed.ptr != end) {
    throw Error(Failure::malformed, "'{}' is not a mode in octal", text);
  }
  return FileMode(bits);
}

inline Manifest unspell(const std::string& text, As<Manifest> /*tag*/) {
  const auto packed = from_base64(text);
  if (!packed) {
    throw Error(Failure::malformed, "is not base64");
  }
  return Manifest::unpack(*packed);
}

template <NamedEnum Enum>
Enum unspell(const std::string& text, As<Enum> /*tag*/) {
  return parse_name<Enum>(text, "value");
}

template <typename T>
concept Spelled = requires(const std::string& text) {
  unspell(text, As<T>());
};

// A flag as a URL's query spells it. Throws on any other word.
inline bool parse_flag(std::string_view word) {
  const bool is_set = word == "true" || word == "1" || word.empty();
  if (!is_set && word != "false" && word != "0") {
    throw Error(Failure::malformed, "must be true or false");
  }
  return is_set;
}

}  // namespace digestry::api::wire
