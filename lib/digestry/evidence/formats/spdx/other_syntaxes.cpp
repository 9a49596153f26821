#include <algorithm>
#include <array>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/yaml/yaml.hpp"

// SPDX 2 in YAML and XML, which have the members of its JSON.
namespace digestry::evidence {
namespace {

// In XML a list is an element that is repeated, so only the name tells a list of one from a value.
constexpr auto spdx_lists =
    std::to_array<std::string_view>({"packages", "files", "relationships", "documentDescribes", "checksums",
                                     "externalRefs", "hasFiles", "packageVerificationCodeExcludedFiles"});
constexpr auto spdx_values = std::to_array<std::string_view>(
    {"spdxVersion", "SPDXID", "name", "fileName", "packageFileName", "downloadLocation", "filesAnalyzed",
     "algorithm", "checksumValue", "referenceType", "referenceLocator", "packageVerificationCode",
     "packageVerificationCodeValue", "spdxElementId", "relationshipType", "relatedSpdxElement"});

void add_spdx_element(const XmlElement& element, DocumentBuilder& builder) {
  if (element.children.empty()) {
    builder.scalar(NodeKind::text, element.text);
    return;
  }
  builder.open(NodeKind::object);
  for (const XmlElement& child : element.children) {
    if (std::ranges::count(spdx_values, child.name) > 0) {
      builder.key(child.name);
      add_spdx_element(child, builder);
    }
  }
  for (const std::string_view list : spdx_lists) {
    std::vector<const XmlElement*> items = element.all(list);
    std::erase_if(items, [](const XmlElement* item) { return item->children.empty() && item->text.empty(); });
    if (!items.empty()) {
      builder.key(list);
      builder.open(NodeKind::list);
      std::ranges::for_each(items, [&](const XmlElement* item) { add_spdx_element(*item, builder); });
      builder.close();
    }
  }
  at_line(element.line - 1, [&] { builder.close(); });
}

}  // namespace

std::optional<Evidence> try_spdx_xml(const XmlElement& root) {
  if (root.all("spdxVersion").empty()) {
    return std::nullopt;
  }
  DocumentBuilder builder;
  add_spdx_element(root, builder);
  return try_spdx_json(builder.finish().top(), {});
}

std::optional<Evidence> try_spdx_text(const EvidenceText& input) {
  if (auto evidence = try_spdx_tag_value(input)) {
    return evidence;
  }
  if (!has_line_starting(input.text, "spdxVersion:") && !has_line_starting(input.text, "\"spdxVersion\":") &&
      !has_line_starting(input.text, "Document:")) {
    return std::nullopt;
  }
  const std::vector<Document> documents = read_yaml_as_text(input.text);
  if (documents.size() != 1) {
    throw Error(Failure::unsupported, "it has {}, and SPDX is one",
                counted(documents.size(), "YAML document"));
  }
  // Early writers put it all under one key.
  const Node top = documents.front().top();
  return try_spdx_json(top.find("spdxVersion") ? top : top.at("Document"), input.trust);
}

}  // namespace digestry::evidence
