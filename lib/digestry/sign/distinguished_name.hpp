#pragma once

#include <string>
#include <string_view>

namespace digestry::sign {

// As in RFC 4514: "CN=builder,O=Acme". The case of types, spaces round separators and escapes do not count.
class DistinguishedName {
 public:
  static DistinguishedName parse(std::string_view text);

  const std::string& text() const { return m_text; }
  // The same for all spellings of the name.
  const std::string& canonical() const { return m_canonical; }

  friend bool operator==(const DistinguishedName& a, const DistinguishedName& b) {
    return a.m_canonical == b.m_canonical;
  }

 private:
  DistinguishedName(std::string text, std::string canonical)
      : m_text(std::move(text)), m_canonical(std::move(canonical)) {}

  std::string m_text;
  std::string m_canonical;
};

}  // namespace digestry::sign
