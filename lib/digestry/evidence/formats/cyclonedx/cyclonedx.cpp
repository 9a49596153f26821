#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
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
  // `owner` is the package that the component lies in, as far as that is known.
  void read(Node component, const std::optional<Purl>& owner, bool is_the_whole = false) {
    DigestSet digests = component_digests(component);
    const auto identity = purl_if_valid(component.text_of("purl"));
    const bool has_distribution = add_distributions(component, digests);
    if (digests.empty()) {
      // A component that holds others is described by those.
      if (!is_the_whole && !has_distribution && component.items_of("components").empty()) {
        m_evidence.pass_over({Skip::no_digest, std::string(component.text_of("name")),
                              "the component has no hashes", identity ? identity->text() : ""});
      }
    } else if (component.text_of("type") == "file") {
      add_file(component, std::move(digests), identity ? identity : owner);
    } else {
      add_artifact(component, std::move(digests));
    }
    for (const Node inner : component.items_of("components")) {
      read(inner, identity ? identity : owner);
    }
  }

  Evidence finish() {
    if (!m_files.empty()) {
      settle_listing(m_files);
      m_evidence.artifacts.push_back({.name = "files",
                                      .files = std::move(m_files),
                                      .part_of = m_has_one_owner ? m_owner : std::nullopt});
    }
    return std::move(m_evidence);
  }

 private:
  // The hashes of such a reference are those of the file at its URL. Other types say nothing of the
  // component.
  bool add_distributions(Node component, const DigestSet& own) {
    const std::size_t before = m_evidence.artifacts.size();
    for (const Node reference : component.items_of("externalReferences")) {
      const DigestSet digests = reference.text_of("type") == "distribution"
                                    ? read_named_digests(reference, "hashes", "alg", "content")
                                    : DigestSet();
      if (!digests.empty() && digests != own) {
        const bool is_the_only = own.empty() && m_evidence.artifacts.size() == before;
        m_evidence.artifacts.push_back({.name = std::string(component.at("name").text()),
                                        .role = is_the_only ? ArtifactRole::within : ArtifactRole::mentioned,
                                        .identity = purl_if_valid(component.text_of("purl")),
                                        .digests = digests,
                                        .file_name = std::string(reference.text_of("url"))});
      }
    }
    return m_evidence.artifacts.size() > before;
  }

  void add_file(Node component, DigestSet digests, const std::optional<Purl>& owner) {
    m_has_one_owner = m_files.empty() || (m_has_one_owner && owner == m_owner);
    m_owner = owner;
    m_files.push_back({component.at("name").as(listed_path), std::move(digests)});
  }

  void add_artifact(Node component, DigestSet digests) {
    Artifact artifact{std::string(component.at("name").text()), ArtifactRole::within,
                      purl_if_valid(component.text_of("purl")), std::move(digests)};
    artifact.file_name = file_name_in(artifact.identity);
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
  std::optional<Purl> m_owner;  // Of the files.
  bool m_has_one_owner = false;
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

}  // namespace digestry::evidence
