#include "digestry/text/xml_tree.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/text/xml_parser.hpp"

namespace digestry::inline text {
namespace {

class XmlTreeBuilder final : public XmlHandler {
 public:
  explicit XmlTreeBuilder(const std::function<void(const XmlElement&)>& visit_child)
      : m_visit_child(visit_child) {}

  XmlElement build(std::string_view text) {
    const ReadAt read = reader_of(text);
    TextStream stream(read);
    m_parser.parse(stream);
    return std::move(m_open.front().children.front());
  }

 private:
  std::string place() const override { return fmt::format("line {}", m_parser.line()); }

  void open_element(XmlName name, std::span<const XmlAttribute> attributes) override {
    if (m_open.size() > limits::json_depth) {
      throw Error(Failure::limit, "it is nested deeper than the limit of {}", limits::json_depth);
    }
    if ((m_values += 1 + attributes.size()) > limits::xml_values) {
      throw Error(Failure::limit, "it has more than the limit of {} elements and attributes",
                  with_commas(limits::xml_values));
    }
    XmlElement& element =
        m_open.emplace_back(XmlElement{std::string(name.uri), std::string(name.local), m_parser.line()});
    for (const auto& [key, value] : attributes) {
      if (key.uri.empty()) {
        element.attributes.emplace_back(key.local, value);
      } else if (key.uri == "http://www.w3.org/XML/1998/namespace" && key.local == "base") {
        element.attributes.emplace_back("xml:base", value);
      }
    }
  }

  void take_text(std::string_view text) override {
    if (XmlElement& element = m_open.back(); !element.text.empty() || !trim(text).empty()) {
      element.text += text;
    }
  }

  void close_element() override {
    XmlElement element = std::move(m_open.back());
    m_open.pop_back();
    element.text = std::string(trim(element.text));
    if (m_visit_child && m_open.size() == 2) {
      m_values = 0;
      m_visit_child(element);
    } else {
      m_open.back().children.push_back(std::move(element));
    }
  }

  const std::function<void(const XmlElement&)>& m_visit_child;
  XmlParser m_parser{*this};
  std::vector<XmlElement> m_open{1};  // The first holds the root.
  std::size_t m_values = 0;
};

}  // namespace

XmlElement XmlElement::parse(std::string_view text) {
  return parse_list(text, {});
}

XmlElement XmlElement::parse_list(std::string_view text,
                                  const std::function<void(const XmlElement&)>& visit) {
  // A text that has been decoded already may still declare the encoding that it had.
  if (const std::size_t end = text.find("?>");
      text.starts_with("<?xml") && end != std::string_view::npos && is_utf8(text) &&
      ascii_lower(text.substr(0, end)).find("utf-") != std::string::npos) {
    text.remove_prefix(end + 2);
  }
  return XmlTreeBuilder(visit).build(text);
}

std::string_view XmlElement::attribute(std::string_view key) const {
  const auto found = std::ranges::find(attributes, key, &std::pair<std::string, std::string>::first);
  return found == attributes.end() ? std::string_view() : found->second;
}

std::vector<const XmlElement*> XmlElement::all(std::string_view child) const {
  std::vector<const XmlElement*> found;
  for (const XmlElement& one : children) {
    if (one.name == child && one.uri == uri) {
      found.push_back(&one);
    }
  }
  return found;
}

std::vector<const XmlElement*> XmlElement::all(std::string_view list, std::string_view item) const {
  std::vector<const XmlElement*> found;
  for (const XmlElement* const holder : all(list)) {
    std::ranges::copy(holder->all(item), std::back_inserter(found));
  }
  return found;
}

}  // namespace digestry::inline text
