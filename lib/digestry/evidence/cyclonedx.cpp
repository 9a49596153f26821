#include "digestry/evidence/cyclonedx.hpp"

#include "digestry/base/text.hpp"
#include "digestry/evidence/claims.hpp"

namespace digestry {
namespace {

DigestSet component_digests(Node component) {
  DigestSet digests = read_named_digests(component, "hashes", "alg", "content");
  for (const std::string_view key : {"omniborId", "swhid"}) {
    for (const Node identifier : component.items_of(key)) {
      identifier.as([&](std::string_view uri) { add_content_identifier(digests, uri); });
    }
  }
  return digests;
}

class ComponentReader {
 public:
  void read(Node component) {
    DigestSet digests = component_digests(component);
    if (digests.empty()) {
      ++m_without_hashes;
    } else if (component.text_of("type") == "file") {
      m_files.push_back({component.at("name").as(listed_path), std::move(digests)});
    } else {
      add_artifact(component, std::move(digests));
    }
    for (const Node inner : component.items_of("components")) {
      read(inner);
    }
  }

  Evidence finish() {
    if (!m_files.empty()) {
      settle_listing(m_files);
      m_evidence.artifacts.push_back({.name = "files", .files = std::move(m_files)});
    }
    if (m_without_hashes > 0) {
      m_evidence.notes.push_back(
          fmt::format("It has no hashes for {}.", counted(m_without_hashes, "component")));
    }
    return std::move(m_evidence);
  }

 private:
  void add_artifact(Node component, DigestSet digests) {
    Artifact artifact{std::string(component.at("name").text()), Whereabouts::within,
                      purl_if_valid(component.text_of("purl")), std::move(digests)};
    // The Go generator files a module's dirHash under SHA-256, and a program's SHA-256 there too.
    if (artifact.identity && artifact.identity->parts().type == "golang" &&
        artifact.digests.has(algorithms::sha256)) {
      const std::string_view version = component.text_of("version");
      artifact.go_module = {artifact.name,
                            version.empty() ? artifact.identity->parts().version : std::string(version)};
      artifact.name = artifact.go_module->prefix();
      component.at("name").as([&](std::string_view /*name*/) { listed_path(artifact.name); });
      artifact.digests.add(algorithms::dir_hash, std::string(artifact.digests.at(algorithms::sha256)));
    }
    m_evidence.artifacts.push_back(std::move(artifact));
  }

  Evidence m_evidence{Format::cyclonedx};
  std::vector<ListedFile> m_files;
  std::size_t m_without_hashes = 0;
};

}  // namespace

Evidence read_cyclonedx(Node bom) {
  if (bom.at("bomFormat").text() != "CycloneDX") {
    throw bom.at("bomFormat").error("must be CycloneDX");
  }
  ComponentReader reader;
  if (const auto metadata = bom.find("metadata"); metadata && metadata->find("component")) {
    reader.read(metadata->at("component"));
  }
  for (const Node component : bom.items_of("components")) {
    reader.read(component);
  }
  Evidence evidence = reader.finish();
  if (bom.find("signature")) {
    evidence.signature = {.state = SignatureState::unchecked,
                          .reason = "CycloneDX's own signatures are not supported"};
  }
  return evidence;
}

}  // namespace digestry
