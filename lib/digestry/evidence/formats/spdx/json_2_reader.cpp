#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/spdx/graph.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
namespace {

DigestSet read_spdx_checksums(Node element) {
  return read_named_digests(element, "checksums", "algorithm", "checksumValue");
}

void read_spdx_2_package(Node node, SpdxGraph& graph) {
  SpdxGraph::Package& package = graph.add_package(node.at("name").text());
  node.at("SPDXID").as([&](std::string_view id) { graph.identify_package(id); });
  package.file_name = node.text_of("packageFileName");
  package.download_location = node.text_of("downloadLocation");
  package.has_files_analysed =
      !node.find("filesAnalyzed") || ascii_lower(node.at("filesAnalyzed").spelling()) != "false";
  package.artifact.digests = read_spdx_checksums(node);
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
    graph.add_file(file.at("fileName").as(listed_path)).digests = read_spdx_checksums(file);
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

}  // namespace digestry::evidence
