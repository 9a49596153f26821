#include <algorithm>

#include "digestry/evidence/model/claims.hpp"

// CycloneDX in XML, turned into the members of its JSON.
namespace digestry::evidence {
namespace {

class BomConverter {
 public:
  Document convert(const XmlElement& bom) && {
    m_json.open(NodeKind::object);
    text("bomFormat", "CycloneDX");
    if (std::ranges::count(bom.children, "Signature", &XmlElement::name) > 0) {
      text("signature", "XML");
    }
    for (const XmlElement* const whole : bom.all("metadata", "component")) {
      m_json.key("metadata");
      m_json.open(NodeKind::object);
      m_json.key("component");
      component(*whole);
      m_json.close();
    }
    list("components", bom.all("components", "component"), &BomConverter::component);
    m_json.close();
    return m_json.finish();
  }

 private:
  void text(std::string_view key, std::string_view value) {
    m_json.key(key);
    m_json.scalar(NodeKind::text, value);
  }

  void list(std::string_view key, const std::vector<const XmlElement*>& items,
            void (BomConverter::*add)(const XmlElement&)) {
    if (items.empty()) {
      return;
    }
    m_json.key(key);
    m_json.open(NodeKind::list);
    std::ranges::for_each(items, [&](const XmlElement* item) { (this->*add)(*item); });
    m_json.close();
  }

  // Also for an external reference, which has a type and hashes as a component has.
  void component(const XmlElement& element) {
    m_json.open(NodeKind::object);
    text("type", element.attribute("type"));
    for (const std::string_view key : {"name", "version", "purl", "url"}) {
      std::ranges::for_each(element.all(key), [&](const XmlElement* child) { text(key, child->text); });
    }
    list("hashes", element.all("hashes", "hash"), &BomConverter::hash);
    list("omniborId", element.all("omniborId"), &BomConverter::identifier);
    list("swhid", element.all("swhid"), &BomConverter::identifier);
    list("externalReferences", element.all("externalReferences", "reference"), &BomConverter::component);
    list("components", element.all("components", "component"), &BomConverter::component);
    at_line(element.line - 1, [&] { m_json.close(); });
  }

  void hash(const XmlElement& element) {
    at_line(element.line - 1, [&] {
      DigestSet only_to_name_the_line;
      add_named_digest(only_to_name_the_line, element.attribute("alg"), element.text);
    });
    m_json.open(NodeKind::object);
    text("alg", element.attribute("alg"));
    text("content", element.text);
    m_json.close();
  }

  void identifier(const XmlElement& element) { m_json.scalar(NodeKind::text, element.text); }

  DocumentBuilder m_json;
};

}  // namespace

std::optional<Evidence> try_cyclonedx_xml(const XmlElement& root) {
  if (root.name != "bom" || !root.uri.starts_with("http://cyclonedx.org/schema/bom/1.")) {
    return std::nullopt;
  }
  return try_cyclonedx(BomConverter().convert(root).top(), {});
}

}  // namespace digestry::evidence
