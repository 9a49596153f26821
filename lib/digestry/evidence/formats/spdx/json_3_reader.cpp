#include <algorithm>

#include "digestry/evidence/formats/spdx/graph.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
namespace {

// JSON-LD lets a list of one be written as that one.
std::vector<Node> one_or_many(Node object, std::string_view key) {
  const auto member = object.find(key);
  if (!member) {
    return {};
  }
  return member->is(NodeKind::list) ? member->items().all() : std::vector{*member};
}

Node id_member(Node element) {
  return element.find("@id") ? element.at("@id") : element.at("spdxId");
}

std::string_view element_type(Node element) {
  return element.text_of(element.find("@type") ? "@type" : "type");
}

DigestSet read_element_digests(Node element) {
  DigestSet digests;
  for (const Node method : one_or_many(element, "verifiedUsing")) {
    if (element_type(method) == "Hash") {
      const std::string_view algorithm = method.at("algorithm").text();
      method.at("hashValue").as([&](std::string_view hex) { add_named_digest(digests, algorithm, hex); });
    }
  }
  for (const Node identifier : one_or_many(element, "software_contentIdentifier")) {
    identifier.at("software_contentIdentifierValue").as([&](std::string_view uri) {
      add_content_identifier(digests, uri);
    });
  }
  return digests;
}

VerificationCode read_spdx_3_code(Node method) {
  const auto function = hash_function_named(method.at("algorithm").text());
  VerificationCode code;
  if (function) {
    code = method.at("hashValue").as([&](std::string_view hex) {
      return read_verification_code(*function, hex);
    });
  }
  for (const Node excluded : one_or_many(method, "packageVerificationCodeExcludedFile")) {
    code.excluded.push_back(excluded.as(listed_path));
  }
  return code;
}

void read_spdx_3_package(Node element, SpdxGraph& graph) {
  SpdxGraph::Package& added =
      graph.add_package(element.find("name") ? element.at("name").text() : id_member(element).text());
  added.download_location = element.text_of("software_downloadLocation");
  Artifact& package = added.artifact;
  id_member(element).as([&](std::string_view id) { graph.identify_package(id); });
  package.digests = graph.digests_of(package.name, [&] { return read_element_digests(element); });
  added.version = text_if_any(element, "software_packageVersion");
  package.identity = purl_if_valid(element.text_of("software_packageUrl"));
  for (const Node identifier : one_or_many(element, "externalIdentifier")) {
    const std::string_view type = identifier.at("externalIdentifierType").text();
    identifier.at("identifier").as([&](std::string_view text) { add_spdx_reference(package, type, text); });
  }
  for (const Node method : one_or_many(element, "verifiedUsing")) {
    // Of several codes, the strongest decides.
    if (element_type(method) == "PackageVerificationCode" &&
        (!package.code || package.code->algorithm.is_weak())) {
      VerificationCode code = read_spdx_3_code(method);
      package.code = package.code && code.bytes.empty() ? package.code : std::move(code);
    }
  }
}

// An element may be written out in place of a reference to it, so this gives back the id either way.
std::string_view read_element(Node element, SpdxGraph& graph) {
  if (element.is(NodeKind::text)) {
    return element.text();
  }
  const std::string_view type = element_type(element);
  if (type == "software_Package") {
    read_spdx_3_package(element, graph);
  } else if (type == "software_File" && element.text_of("software_fileKind") != "directory") {
    graph.add_file(element.at("name").as(listed_path)).digests =
        graph.digests_of(element.at("name").text(), [&] { return read_element_digests(element); });
    id_member(element).as([&](std::string_view id) { graph.identify_file(id); });
  } else if (type.ends_with("Relationship")) {
    const std::string_view from = read_element(element.at("from"), graph);
    const std::string_view relationship = element.at("relationshipType").text();
    for (const Node to : one_or_many(element, "to")) {
      graph.relate(from, relationship, read_element(to, graph));
    }
  }
  std::ranges::for_each(one_or_many(element, "element"), [&](Node inner) { read_element(inner, graph); });
  for (const Node root : one_or_many(element, "rootElement")) {
    graph.relate({}, "describes", read_element(root, graph));
  }
  return element.find("spdxId") || element.find("@id") ? id_member(element).text() : "";
}

}  // namespace

std::optional<Evidence> try_spdx_3(Node document) {
  if (std::ranges::none_of(one_or_many(document, "@context"), [](Node context) {
        return context.is(NodeKind::text) && contains(context.text(), "spdx.org/rdf/3.");
      })) {
    return std::nullopt;
  }
  SpdxGraph graph;
  for (const Node element :
       document.find("@graph") ? one_or_many(document, "@graph") : std::vector{document}) {
    read_element(element, graph);
  }
  return graph.finish();
}

}  // namespace digestry::evidence
