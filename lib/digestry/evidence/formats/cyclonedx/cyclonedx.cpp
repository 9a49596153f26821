#include <algorithm>

#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
namespace {

class ComponentReader {
 public:
  // `owner` is the package that the component lies in, as far as that is known.
  void read(Node component, const std::optional<Purl>& owner, bool is_the_whole = false) {
    DigestSet digests = read_named_digests(component, "hashes", "alg", "content");
    for (const std::string_view key : {"omniborId", "swhid"}) {
      for (const Node identifier : component.items_of(key)) {
        identifier.as([&](std::string_view uri) { add_content_identifier(digests, uri); });
      }
    }
    const auto identity = purl_if_valid(component.text_of("purl"));
    const bool has_distribution = add_distributions(component, identity, digests);
    if (digests.empty()) {
      // A component that holds others is described by those.
      if (!is_the_whole && !has_distribution && component.items_of("components").empty()) {
        m_evidence.pass_over({Skip::no_digest, std::string(component.text_of("name")),
                              "the component has no hashes", identity ? identity->text() : ""});
      }
    } else if (component.text_of("type") == "file") {
      add_file(component, std::move(digests), identity ? identity : owner);
    } else {
      add_artifact(component, identity, std::move(digests));
    }
    for (const Node inner : component.items_of("components")) {
      read(inner, identity ? identity : owner);
    }
  }

  Evidence finish() {
    if (!m_files.empty()) {
      settle_listing(m_files);
      m_evidence.artifacts.push_back({.name = "files", .files = std::move(m_files), .part_of = m_owner});
    }
    return std::move(m_evidence);
  }

 private:
  // The hashes of such a reference are those of the file at its URL. Other types say nothing of the
  // component.
  bool add_distributions(Node component, const std::optional<Purl>& identity, const DigestSet& own) {
    const std::size_t before = m_evidence.artifacts.size();
    for (const Node reference : component.items_of("externalReferences")) {
      const DigestSet digests = reference.text_of("type") == "distribution"
                                    ? read_named_digests(reference, "hashes", "alg", "content")
                                    : DigestSet();
      if (!digests.empty() && digests != own) {
        const bool is_the_only = own.empty() && m_evidence.artifacts.size() == before;
        m_evidence.artifacts.push_back({.name = std::string(component.at("name").text()),
                                        .role = is_the_only ? ArtifactRole::within : ArtifactRole::mentioned,
                                        .identity = identity,
                                        .digests = digests,
                                        .file_name = std::string(reference.text_of("url"))});
      }
    }
    return m_evidence.artifacts.size() > before;
  }

  void add_file(Node component, DigestSet digests, const std::optional<Purl>& owner) {
    m_owner = m_files.empty() || owner == m_owner ? owner : std::nullopt;
    m_files.push_back({component.at("name").as(listed_path), std::move(digests)});
  }

  void add_artifact(Node component, const std::optional<Purl>& identity, DigestSet digests) {
    Artifact artifact{std::string(component.at("name").text()), ArtifactRole::within, identity,
                      std::move(digests)};
    artifact.file_name = file_name_in(identity);
    // The Go generator files a module's dirHash under SHA-256, and a program's SHA-256 there too.
    if (identity && identity->parts().type == "golang" && artifact.digests.has(algorithms::sha256)) {
      const std::string version(component.text_of("version"));
      artifact.go_module = {artifact.name, version.empty() ? identity->parts().version : version};
      artifact.name = artifact.go_module->prefix();
      component.at("name").as([&](std::string_view /*name*/) { listed_path(artifact.name); });
      artifact.digests.add(algorithms::dir_hash, std::string(artifact.digests.at(algorithms::sha256)));
    }
    m_evidence.artifacts.push_back(std::move(artifact));
  }

  Evidence m_evidence{Format::cyclonedx};
  std::vector<ListedFile> m_files;
  std::optional<Purl> m_owner;  // Of the files, if they all have the same.
};

// Turns the XML into the members of the JSON.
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

// The hashes of its components. Those of tools describe other things.
std::optional<Evidence> try_cyclonedx(Node bom, const sign::Trust& /*trust*/) {
  if (!bom.find("bomFormat")) {
    return std::nullopt;
  }
  if (bom.at("bomFormat").text() != "CycloneDX") {
    throw bom.at("bomFormat").error("must be CycloneDX");
  }
  ComponentReader reader;
  std::optional<Purl> whole;
  if (const auto metadata = bom.find("metadata"); metadata && metadata->find("component")) {
    reader.read(metadata->at("component"), std::nullopt, true);
    whole = purl_if_valid(metadata->at("component").text_of("purl"));
  }
  for (const Node component : bom.items_of("components")) {
    reader.read(component, whole);
  }
  Evidence evidence = reader.finish();
  if (bom.find("signature")) {
    evidence.signature = {.state = sign::SignatureState::unchecked,
                          .reason = "CycloneDX's own signatures are not supported"};
  }
  return evidence;
}

std::optional<Evidence> try_cyclonedx_xml(const XmlElement& root) {
  if (root.name != "bom" || !root.uri.starts_with("http://cyclonedx.org/schema/bom/1.")) {
    return std::nullopt;
  }
  return try_cyclonedx(BomConverter().convert(root).top(), {});
}

}  // namespace digestry::evidence
