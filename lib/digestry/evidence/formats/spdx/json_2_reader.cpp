#include <algorithm>
#include <array>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/spdx/graph.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/yaml/yaml.hpp"

// SPDX 2 in JSON, and in YAML and XML, which have the same members.
namespace digestry::evidence {
namespace {

DigestSet read_spdx_checksums(Node element, std::string_view name, SpdxGraph& graph) {
  return graph.digests_of(
      name, [&] { return read_named_digests(element, "checksums", "algorithm", "checksumValue"); });
}

void read_spdx_2_package(Node node, SpdxGraph& graph) {
  SpdxGraph::Package& package = graph.add_package(node.at("name").text());
  node.at("SPDXID").as([&](std::string_view id) { graph.identify_package(id); });
  package.file_name = node.text_of("packageFileName");
  package.download_location = node.text_of("downloadLocation");
  package.has_files_analysed =
      !node.find("filesAnalyzed") || ascii_lower(node.at("filesAnalyzed").spelling()) != "false";
  package.artifact.digests = read_spdx_checksums(node, package.artifact.name, graph);
  package.version = text_if_any(node, "versionInfo");
  for (const Node reference : node.items_of("externalRefs")) {
    const std::string_view type = reference.at("referenceType").text();
    reference.at("referenceLocator").as([&](std::string_view locator) {
      add_spdx_reference(package.artifact, type, locator);
    });
  }
  if (const auto code = node.find("packageVerificationCode")) {
    package.artifact.code = code->at("packageVerificationCodeValue").as([](std::string_view hex) {
      return read_verification_code(algorithms::sha1, hex);
    });
    for (const Node excluded : code->items_of("packageVerificationCodeExcludedFiles")) {
      package.artifact.code->excluded.push_back(excluded.as(listed_path));
    }
  }
  for (const Node file : node.items_of("hasFiles")) {
    graph.put_file_in_package(file.text(), node.at("SPDXID").text());
  }
}

// In XML a list is an element that is repeated, so only the name tells a list of one from a value.
constexpr auto spdx_lists =
    std::to_array<std::string_view>({"packages", "files", "relationships", "documentDescribes", "checksums",
                                     "externalRefs", "hasFiles", "packageVerificationCodeExcludedFiles"});
constexpr auto spdx_values = std::to_array<std::string_view>(
    {"spdxVersion", "SPDXID", "name", "versionInfo", "fileName", "packageFileName", "downloadLocation",
     "filesAnalyzed", "algorithm", "checksumValue", "referenceType", "referenceLocator",
     "packageVerificationCode", "packageVerificationCodeValue", "spdxElementId", "relationshipType",
     "relatedSpdxElement"});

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

std::optional<Evidence> try_spdx_json(Node document, const sign::Trust& /*trust*/) {
  if (!document.find("spdxVersion")) {
    return try_spdx_3(document);
  }
  if (const std::string_view version = document.at("spdxVersion").text(); !version.starts_with("SPDX-2.")) {
    throw Error(Failure::unsupported, "spdxVersion: '{}' is not a version of SPDX 2", version);
  }
  SpdxGraph graph;
  for (const Node package : document.items_of("packages")) {
    read_spdx_2_package(package, graph);
  }
  for (const Node file : document.items_of("files")) {
    graph.add_file(file.at("fileName").as(listed_path)).digests =
        read_spdx_checksums(file, file.at("fileName").text(), graph);
    file.at("SPDXID").as([&](std::string_view id) { graph.identify_file(id); });
  }
  for (const Node relationship : document.items_of("relationships")) {
    graph.relate(relationship.at("spdxElementId").text(), relationship.at("relationshipType").text(),
                 relationship.at("relatedSpdxElement").text());
  }
  for (const Node described : document.items_of("documentDescribes")) {
    graph.relate({}, "DESCRIBES", described.spelling());
  }
  return graph.finish();
}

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
    throw Error(Failure::unsupported, "it has {}, but an SPDX file must have exactly one",
                counted(documents.size(), "YAML document"));
  }
  // Early writers put it all under one key.
  const Node top = documents.front().top();
  return try_spdx_json(top.find("spdxVersion") ? top : top.at("Document"), input.trust);
}

}  // namespace digestry::evidence
