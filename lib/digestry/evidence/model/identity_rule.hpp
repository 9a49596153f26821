#pragma once

#include <optional>

#include "digestry/base/path.hpp"
#include "digestry/evidence/model/purl.hpp"

namespace digestry::evidence {

// Makes an identity of a path: "{name}-{version}.tar.gz=pkg:generic/{name}@{version}".
//
// The pattern has to match the whole path. "{word}" and "*" stand for text without a slash, and "**/" for any
// directories. A word that is used twice has one value, and "{version}" starts with a digit, or with "v" and
// one.
class IdentityRule {
 public:
  // Throws unless the identity uses only words of the pattern, and comes to a package URL.
  explicit IdentityRule(std::string text);

  const std::string& text() const { return m_text; }
  // Nothing if the path does not match. Throws if it does, but gives no valid package URL.
  std::optional<Purl> identity_of(const RelativePath& path) const;

  friend bool operator==(const IdentityRule&, const IdentityRule&) = default;

 private:
  std::string_view pattern() const { return std::string_view(m_text).substr(0, m_separator); }
  std::string_view identity() const { return std::string_view(m_text).substr(m_separator + 1); }

  std::string m_text;
  std::size_t m_separator;  // The position of the "=" between those two.
};

}  // namespace digestry::evidence
