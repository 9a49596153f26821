#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace digestry::inline text {

// An XML document that is held whole.
struct XmlElement {
  std::string uri;
  std::string name;
  std::size_t line = 0;
  std::string text;  // Without the space around it.
  std::vector<std::pair<std::string, std::string>> attributes;
  std::vector<XmlElement> children;

  static XmlElement parse(std::string_view text);

  // Empty if there is none.
  std::string_view attribute(std::string_view key) const;
  // The children of that name in this element's namespace.
  std::vector<const XmlElement*> all(std::string_view child) const;
  // The `item` elements inside its `list` elements.
  std::vector<const XmlElement*> all(std::string_view list, std::string_view item) const;
};

}  // namespace digestry::inline text
