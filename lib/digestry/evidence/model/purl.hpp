#pragma once

#include <map>
#include <string>
#include <string_view>

namespace digestry::evidence {

// A package URL in its canonical form, so that two spellings of one identity are equal.
class Purl {
 public:
  // Without escapes. The namespace and the subpath have slashes between their segments.
  struct Parts {
    std::string type;
    std::string name_space;
    std::string name;
    std::string version;
    std::map<std::string, std::string> qualifiers;
    std::string subpath;
  };

  // Both throw, naming the rule that is broken.
  explicit Purl(Parts parts);
  static Purl parse(std::string_view text);

  const Parts& parts() const { return m_parts; }
  const std::string& text() const { return m_text; }

  friend bool operator==(const Purl& a, const Purl& b) { return a.m_text == b.m_text; }

 private:
  Parts m_parts;
  std::string m_text;
};

}  // namespace digestry::evidence
