#include <algorithm>
#include <map>
#include <set>

#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/model/package_files.hpp"
#include "digestry/evidence/model/pairing.hpp"

namespace digestry::evidence {
namespace {

// Where a hash stood, in a document that was converted from XML.
constexpr std::string_view xml_place_key = "place in the XML";

// Adds each hash and id of a component or a reference to the set that `next` gives.
template <typename Next>
void read_hashes_and_ids(Node owner, Next next) {
  for (const Node hash : owner.items_of("hashes")) {
    const std::string_view algorithm = hash.at("alg").text();
    const auto add = [&](std::string_view hex) { add_named_digest(next(), algorithm, hex); };
    if (const auto place = hash.find(xml_place_key)) {
      at_place(place->text(), [&] { add(hash.text_of("content")); });
    } else {
      hash.at("content").as(add);
    }
  }
  for (const std::string_view key : {"omniborId", "swhid"}) {
    for (const Node identifier : owner.items_of(key)) {
      identifier.as([&](std::string_view uri) { add_content_identifier(next(), uri); });
    }
  }
}

// One set for each file that they are of. Only with `may_be_of_several` can plain hashes differ.
std::vector<DigestSet> digests_by_file(Node owner, bool may_be_of_several) {
  std::vector<DigestSet> sets;
  const auto as_one = [&] {
    read_hashes_and_ids(owner,
                        [&]() -> DigestSet& { return sets.empty() ? sets.emplace_back() : sets.front(); });
    return true;
  };
  if (if_input_allows(as_one)) {
    return sets;
  }
  sets.clear();
  read_hashes_and_ids(owner, [&]() -> DigestSet& { return sets.emplace_back(); });
  if (!may_be_of_several && !owner.items_of("hashes").empty()) {
    sets = {read_named_digests(owner, "hashes", "alg", "content")};
  }
  return sets;
}

// cyclonedx-py writes an index's page, with the file's name after "#" if it knows that. Empty for a page
// alone.
std::string_view location_of_distribution(std::string_view url, bool is_python) {
  const std::string_view fragment = url.substr(std::min(url.find('#'), url.size()));
  if (!contains(fragment, '=') && is_python_file(fragment)) {
    return fragment.substr(1);
  }
  const std::string name = file_name_in_url(url);
  return name.empty() ||
                 (is_python && !is_python_file(name) && !name.ends_with(".zip") && !name.ends_with(".gz"))
             ? ""
             : url;
}

class ComponentReader {
 public:
  // What a component lies in.
  struct Surroundings {
    std::optional<Purl> owner;  // The nearest package, as far as that is known.
    std::string_view parent;    // The name of the component that holds it.
    std::string_view module;    // That of the outermost Go component.
    bool is_in_whole = false;   // It is part of what the document describes, and not of a dependency.
  };

  void read(Node component, const Surroundings& around, bool is_the_whole = false) {
    const auto identity = purl_if_valid(component.text_of("purl"));
    const std::string_view name = component.text_of("name");
    const std::vector<DigestSet> own = read_digests(component, name, is_of_type(identity, "pypi"));
    const bool is_file = component.text_of("type") == "file" && own.size() == 1;
    const std::size_t before = m_evidence.artifacts.size();
    if (is_file) {
      add_file(component, own.front(), identity, around);
    }
    add_downloads(component, identity, own, is_file);
    // A component that holds others is described by those.
    if (!is_file && m_evidence.artifacts.size() == before && !is_the_whole &&
        component.items_of("components").empty()) {
      m_evidence.pass_over({Skip::no_digest, std::string(name), "the component has no hashes",
                            identity ? identity->text() : ""});
    }
    const Surroundings inside{identity ? identity : around.owner, name,
                              around.module.empty() && is_of_type(identity, "golang") ? name : around.module,
                              is_the_whole || around.is_in_whole};
    for (const Node inner : component.items_of("components")) {
      read(inner, inside);
    }
  }

  Evidence finish() {
    const std::set<RelativePath> contested = contested_paths();
    std::map<std::string_view, Artifact> listings;
    for (FileComponent& one : m_files) {
      // If two packages each have a file of one name, each lies in the folder of its package.
      if (one.listing.empty() && !one.parent.empty() && contested.contains(one.file.path)) {
        one.file.path = listed_path(one.parent) / one.file.path;
        one.listing = one.parent;
      }
      Artifact& listing = listings[one.listing];
      listing.part_of = listing.files.empty() || listing.part_of == one.owner ? one.owner : std::nullopt;
      listing.files.push_back(std::move(one.file));
    }
    for (auto& [name, listing] : listings) {
      settle_listing(listing.files);
      listing.name = name.empty() ? "files" : fmt::format("files of {}", name);
      m_evidence.artifacts.push_back(std::move(listing));
    }
    return std::move(m_evidence);
  }

 private:
  struct FileComponent {
    ListedFile file;
    std::optional<Purl> owner;
    std::string_view parent;
    std::string_view listing;  // Empty for the document's common one.
  };

  // Those that are listed with digests that disagree, if a component that holds one could tell them apart.
  std::set<RelativePath> contested_paths() const {
    if (std::ranges::all_of(m_files, [](const FileComponent& one) { return one.parent.empty(); })) {
      return {};
    }
    std::map<RelativePath, const DigestSet*> first_claims;
    std::set<RelativePath> contested;
    for (const FileComponent& one : m_files) {
      const auto [first, is_new] = first_claims.emplace(one.file.path, &one.file.digests);
      if (!is_new && !Acceptance().compare(*first->second, one.file.digests).conflicts.empty()) {
        contested.insert(one.file.path);
      }
    }
    return contested;
  }

  static bool is_of_type(const std::optional<Purl>& identity, std::string_view type) {
    return identity && identity->parts().type == type;
  }

  std::vector<DigestSet> read_digests(Node owner, std::string_view name, bool may_be_of_several) {
    try {
      return digests_by_file(owner, may_be_of_several);
    } catch (const Error& error) {
      return {note_damage(error, name, m_evidence)};
    }
  }

  // The Go generator lists each package's files by their last names, inside that package.
  void add_file(Node component, const DigestSet& digests, const std::optional<Purl>& identity,
                const Surroundings& around) {
    RelativePath path = component.at("name").as(listed_path);
    if (!around.module.empty()) {
      path = RelativePath(around.is_in_whole ? "" : "vendor") / path_in_name(around.parent) / path;
    }
    m_files.push_back(
        {{std::move(path), digests}, identity ? identity : around.owner, around.parent, around.module});
  }

  // The hashes of a "distribution" reference are those of the file at its URL, or of any file that a page
  // lists. Other types say nothing of the component.
  void add_downloads(Node component, const std::optional<Purl>& identity, const std::vector<DigestSet>& own,
                     bool is_file) {
    const std::string source = own.empty() ? "" : own.front().packed();
    std::string_view own_location;
    std::vector<std::pair<std::string_view, DigestSet>> others;
    for (const Node reference : component.items_of("externalReferences")) {
      if (reference.text_of("type") != "distribution") {
        continue;
      }
      const std::string_view location =
          location_of_distribution(reference.text_of("url"), is_of_type(identity, "pypi"));
      for (DigestSet& digests : read_digests(reference, component.text_of("name"), true)) {
        if (own.size() == 1 && digests == own.front()) {
          own_location = location;
        } else {
          others.emplace_back(location, std::move(digests));
        }
      }
    }
    for (const DigestSet& digests : is_file ? std::vector<DigestSet>() : own) {
      Artifact& artifact = add_artifact(component, identity, digests, own_location, source);
      artifact.file_name = file_name_in(identity);
      if (artifact.download) {
        artifact.download->is_one_of_several &= own.size() == 1;
      }
      take_as_go_module(component, artifact);
    }
    for (const auto& [location, digests] : others) {
      Artifact& artifact =
          add_artifact(component, identity, digests, location, others.front().second.packed());
      artifact.role = own.empty() ? ArtifactRole::within : ArtifactRole::mentioned;
      artifact.file_name = location;
      if (artifact.download) {
        artifact.download->is_one_of_several = false;
      }
    }
  }

  // Those of one `source` are files of one component, which is missing only if none of them is there.
  Artifact& add_artifact(Node component, const std::optional<Purl>& identity, const DigestSet& digests,
                         std::string_view location, const std::string& source) {
    Artifact artifact{std::string(component.at("name").text()), ArtifactRole::within, identity, digests};
    if (!with_scope(digests, Scope::file).empty() || is_damaged(digests)) {
      artifact.download =
          component_download(identity, artifact.name, text_if_any(component, "version"), location);
      artifact.download->source = source;
    }
    return m_evidence.artifacts.emplace_back(std::move(artifact));
  }

  // The Go generator files a module's dirHash under SHA-256, and a program's SHA-256 there too.
  static void take_as_go_module(Node component, Artifact& artifact) {
    if (is_of_type(artifact.identity, "golang") && artifact.digests.has(algorithms::sha256)) {
      const std::string version(component.text_of("version"));
      artifact.go_module = {artifact.name, version.empty() ? artifact.identity->parts().version : version};
      artifact.name = artifact.go_module->prefix();
      component.at("name").as([&](std::string_view /*name*/) { listed_path(artifact.name); });
      artifact.digests.add(algorithms::dir_hash, std::string(artifact.digests.at(algorithms::sha256)));
    }
  }

  Evidence m_evidence{Format::cyclonedx};
  std::vector<FileComponent> m_files;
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
    m_json.open(NodeKind::object);
    text("alg", element.attribute("alg"));
    text("content", element.text);
    text(xml_place_key, line_place(element.line - 1));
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
    reader.read(metadata->at("component"), {}, true);
    whole = purl_if_valid(metadata->at("component").text_of("purl"));
  }
  for (const Node component : bom.items_of("components")) {
    reader.read(component, {whole});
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
