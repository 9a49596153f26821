#pragma once

#include <functional>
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

  // For a long list. Each child of the root is given to `visit` in place of being kept, so the limit on
  // elements holds for each child alone. Gives the root.
  static XmlElement parse_list(std::string_view text, const std::function<void(const XmlElement&)>& visit);

  // Empty if there is none. Of those in a namespace, only "xml:base" is kept.
  std::string_view attribute(std::string_view key) const;
  // The children of that name in this element's namespace.
  std::vector<const XmlElement*> all(std::string_view child) const;
  // The `item` elements inside its `list` elements.
  std::vector<const XmlElement*> all(std::string_view list, std::string_view item) const;
};

}  // namespace digestry::inline text
