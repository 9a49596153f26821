#pragma once

#include "digestry/base/names.hpp"
#include "digestry/base/path.hpp"
#include "digestry/base/time.hpp"
#include "digestry/digest/acceptance.hpp"
#include "digestry/evidence/model/identity_rule.hpp"
#include "digestry/evidence/model/purl.hpp"
#include "digestry/sign/distinguished_name.hpp"
#include "digestry/text/document.hpp"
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
std::string spell(Duration duration);

std::string spell(const Manifest& manifest);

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
ObjectId unspell(const std::string& text, As<ObjectId> /*tag*/);
FileMode unspell(const std::string& text, As<FileMode> /*tag*/);

Manifest unspell(const std::string& text, As<Manifest> /*tag*/);

template <NamedEnum Enum>
Enum unspell(const std::string& text, As<Enum> /*tag*/) {
  return parse_name<Enum>(text, "value");
}

template <typename T>
concept Spelled = requires(const std::string& text) {
  unspell(text, As<T>());
};

}  // namespace digestry::api::wire
