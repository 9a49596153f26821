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

// These are strings of any bytes.
inline std::string spell(const std::string& text) {
  return text;
}
inline std::string spell(const RelativePath& path) {
  return std::string(path.shown());
}
inline std::string spell(const AbsolutePath& path) {
  return path.bytes();
}
inline std::string spell(const evidence::Purl& identity) {
  return identity.text();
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
inline std::string spell(const Uuid& id) {
  return id.text();
}
inline std::string spell(const sign::DistinguishedName& name) {
  return name.text();
}
inline std::string spell(const evidence::IdentityRule& rule) {
  return rule.text();
}
std::string spell(Duration duration);

std::string spell(const Manifest& manifest);

template <NamedEnum Enum>
std::string spell(Enum value) {
  return std::string(name_of(value));
}

template <typename T>
using As = std::type_identity<T>;

inline std::string unspell(const std::string& text, As<std::string> /*tag*/) {
  return text;
}
inline RelativePath unspell(const std::string& text, As<RelativePath> /*tag*/) {
  return RelativePath(text);
}
inline AbsolutePath unspell(const std::string& text, As<AbsolutePath> /*tag*/) {
  return AbsolutePath(text);
}
inline evidence::Purl unspell(const std::string& text, As<evidence::Purl> /*tag*/) {
  return evidence::Purl::parse(text);
}
inline Timestamp unspell(const std::string& text, As<Timestamp> /*tag*/) {
  return parse_time(text);
}
inline Algorithm unspell(const std::string& text, As<Algorithm> /*tag*/) {
  return Algorithm::parse(text);
}
inline Duration unspell(const std::string& text, As<Duration> /*tag*/) {
  return parse_duration(text);
}
inline Uuid unspell(const std::string& text, As<Uuid> /*tag*/) {
  return Uuid::parse(text);
}
inline sign::DistinguishedName unspell(const std::string& text, As<sign::DistinguishedName> /*tag*/) {
  return sign::DistinguishedName::parse(text);
}
inline evidence::IdentityRule unspell(const std::string& text, As<evidence::IdentityRule> /*tag*/) {
  return evidence::IdentityRule(text);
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
