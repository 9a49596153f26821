#include <algorithm>
#include <deque>
#include <filesystem>
#include <map>
#include <set>

#include "digestry/evidence/formats/ocm/components.hpp"
#include "digestry/evidence/formats/ocm/signatures.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/model/pairing.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/tree/disk/file_reader.hpp"

namespace digestry::evidence {
namespace {

bool is_oci_digest(const canon::OcmDigest& digest) {
  return digest.normalisation == "ociArtifactDigest/v1" || digest.normalisation == "ociArtefactDigest/v1";
}

// Empty if it has none that is a hash of bytes.
DigestSet resource_digest(const canon::OcmElement& resource) {
  const bool is_known =
      resource.digest && !resource.has_access_none() &&
      (is_oci_digest(*resource.digest) || resource.digest->normalisation == "genericBlobDigest/v1");
  const auto function = is_known ? ocm_hash_function(resource.digest->hash) : std::nullopt;
  return function ? DigestSet(*function, digest_bytes(*function, resource.digest->value)) : DigestSet();
}

// No type of package URL is registered for OCM.
Purl component_identity(const canon::Descriptor& descriptor, const canon::OcmElement* resource = nullptr) {
  const std::size_t slash = descriptor.name.rfind('/');
  Purl::Parts parts{"ocm", slash == std::string::npos ? "" : descriptor.name.substr(0, slash),
                    descriptor.name.substr(slash + 1), descriptor.version};
  if (resource != nullptr) {
    parts.qualifiers = {
        {"resource", resource->shown()},
        {"resource_version", resource->version == descriptor.version ? "" : resource->version}};
  }
  return Purl(std::move(parts));
}

// Checks the digests and signatures of the descriptors, their local blobs, and the components that they refer
// to, as far as those are at hand. The evidence's artifacts are the descriptors and their resources.
class ComponentWalk {
 public:
  ComponentWalk(const Components& components, const EvidenceFile& input,
                std::shared_ptr<const BlobStore> surroundings)
      : m_given(components.list), m_input(input), m_surroundings(std::move(surroundings)) {
    m_evidence.results = components.faults;
    m_evidence.unread = components.unread;
  }

  // A component that no other refers to needs a signature of its own. The evidence gets the weakest of those.
  Evidence run() {
    std::set<std::string> referenced;
    for (const Component& component : m_given) {
      std::ranges::for_each(component.descriptor.references, [&](const canon::OcmElement& one) {
        referenced.insert(one.component_name + ":" + one.version);
      });
    }
    std::optional<sign::SignatureCheck> weakest;
    for (const bool takes_referenced : {false, true}) {
      for (const Component& component : m_given) {
        if ((takes_referenced || !referenced.contains(component.descriptor.shown())) &&
            m_seen.insert(&component).second) {
          const sign::SignatureCheck signature = check_signatures(component);
          if (!weakest || (weakest->is_valid() && !signature.is_valid()) ||
              signature.state == sign::SignatureState::bad) {
            weakest = signature;
          }
          walk_from(component);
        }
      }
    }
    m_evidence.signature = weakest.value_or(sign::SignatureCheck());
    if (m_surroundings) {
      list_unused_files();
    }
    return std::move(m_evidence);
  }

 private:
  std::string name_in(const Component& component, const std::string& name) const {
    return m_given.size() == 1 && &component == &m_given.front() ? name
                                                                 : component.descriptor.shown() + " " + name;
  }

  void add(Result result, const Purl& package) {
    result.package = package.text();
    m_evidence.results.push_back(std::move(result));
  }

  void pass_over(Skip why, std::string name, std::string cause, const Purl& package) {
    m_evidence.pass_over({why, std::move(name), std::move(cause), package.text()});
  }

  // Of the archives and directories that the checked components came from.
  void list_unused_files() {
    std::vector<RelativePath> neighbours;
    std::map<const BlobStore*, RelativePath> stores;
    for (const Component* const component : m_seen) {
      if (component->is_in_archive || component->neighbour.is_top()) {
        stores.emplace(component->blobs.get(), component->neighbour);
      }
      neighbours.push_back(component->neighbour);
    }
    for (const auto& [store, place] : stores) {
      for (LeftOut& name : store->unopened()) {
        if (!place.is_top() || std::ranges::count(neighbours, name.path.first(1)) == 0) {
          name.path = place / name.path;
          m_evidence.unlisted.push_back(std::move(name));
        }
      }
    }
    std::ranges::sort(m_evidence.unlisted, {}, &LeftOut::path);
  }

  sign::SignatureCheck check_signatures(const Component& component) {
    std::vector<Result> digests;
    sign::SignatureCheck signature = check_descriptor_signatures(component.descriptor, m_input.trust,
                                                                 m_input.options.allowed_dialect, digests);
    for (Result& result : digests) {
      result.name = name_in(component, result.name);
      add(std::move(result), component_identity(component.descriptor));
    }
    m_is_signed = !digests.empty();
    return signature;
  }

  void walk_from(const Component& top) {
    for (m_waiting = {&top}; !m_waiting.empty(); m_waiting.pop_front()) {
      const Component& component = *m_waiting.front();
      const canon::Descriptor& descriptor = component.descriptor;
      m_evidence.artifacts.push_back(
          {descriptor.shown(), ArtifactRole::subject, component_identity(descriptor),
           DigestSet(algorithms::ocm_descriptor, canon::descriptor_sha256(descriptor))});
      for (const canon::OcmElement& resource : descriptor.resources) {
        at_place("the resource " + resource.shown(), [&] { check_resource(component, resource); });
      }
      if (m_surroundings) {
        std::ranges::for_each(descriptor.sources,
                              [&](const canon::OcmElement& one) { check_source(component, one); });
      }
      std::ranges::for_each(descriptor.references, [&](const canon::OcmElement& reference) {
        check_reference(component, reference);
      });
    }
  }

  void check_resource(const Component& component, const canon::OcmElement& resource) {
    const std::string name = name_in(component, resource.shown());
    const Purl identity = component_identity(component.descriptor, &resource);
    if (resource.has_access_none() || (resource.digest && resource.digest->is_exclusion())) {
      pass_over(Skip::no_digest, name,
                fmt::format("the descriptor excludes its content from checking ({})",
                            resource.has_access_none() ? "access none" : "NO-DIGEST"),
                identity);
      return;
    }
    const DigestSet claimed = digests_of_entry(name, m_evidence, [&] { return resource_digest(resource); });
    if (!claimed.empty()) {
      m_evidence.artifacts.push_back({name, ArtifactRole::mentioned, identity, claimed});
    } else if (!m_surroundings) {
      pass_over(Skip::no_digest, name, "the descriptor has no supported digest for it", identity);
    }
    if (!m_surroundings || is_damaged(claimed)) {
      return;
    }
    try {
      if (const auto reference = blob_reference(component, resource, claimed)) {
        add(judge_blob(name, component, resource, *reference, claimed), identity);
      } else if (const auto file = claimed.empty() ? std::nullopt : download_of(component, resource)) {
        add(judge(name, claimed, FileReader(claimed.algorithms(), m_progress).read(*file).digests, {}),
            identity);
      } else {
        pass_over(Skip::out_of_reach, name, lies_elsewhere(resource), identity);
      }
    } catch (const Error& error) {
      add(result_of_failure(name, error), identity);
    }
  }

  // A file in the subject that has the name of a resource which lies elsewhere. Several may share a name.
  static std::optional<File> download_of(const Component& component, const canon::OcmElement& resource) {
    const RelativePath path = path_in_name(resource.name);
    const auto& directory = component.blobs->directory();
    std::error_code absent;
    const bool is_there = directory && std::filesystem::is_regular_file((*directory / path).bytes(), absent);
    const bool is_only_one =
        std::ranges::count(component.descriptor.resources, resource.name, &canon::OcmElement::name) == 1;
    return is_there && is_only_one && !is_oci_digest(*resource.digest) ? component.blobs->open(path)
                                                                       : std::nullopt;
  }

  static std::string lies_elsewhere(const canon::OcmElement& element) {
    return fmt::format("it is stored elsewhere, with the access type '{}'", element.access_type);
  }

  // A source has no digest. Its blob can show damage by its name, but no signature covers that name.
  void check_source(const Component& component, const canon::OcmElement& source) {
    const std::string name = name_in(component, "source " + source.shown());
    const Purl identity = component_identity(component.descriptor);
    try {
      if (!source.is_local_blob()) {
        pass_over(Skip::out_of_reach, name, lies_elsewhere(source), identity);
      } else if (Result result = judge_blob(name, component, source, source.local_reference, {});
                 result.status != Status::unverifiable) {
        add(std::move(result), identity);
      } else {
        pass_over(Skip::no_digest, name, result.note, identity);
      }
    } catch (const Error& error) {
      if (Result result = result_of_failure(name, error); error.failure() != Failure::malformed) {
        add(std::move(result), identity);
      } else {
        pass_over(Skip::no_digest, name, result.note, identity);
      }
    }
  }

  // No signature covers the access, so a blob that is at hand is checked even if the access points elsewhere.
  static std::optional<std::string> blob_reference(const Component& component,
                                                   const canon::OcmElement& resource,
                                                   const DigestSet& claimed) {
    if (resource.is_local_blob()) {
      return resource.local_reference;
    }
    for (const DigestView digest : claimed.members()) {
      for (const std::string& reference :
           {resource.local_reference, digest.algorithm.name() + ":" + to_hex(digest.bytes)}) {
        if (!reference.empty() && component.blobs->open_blob(reference)) {
          return reference;
        }
      }
    }
    return std::nullopt;
  }

  Result judge_blob(const std::string& name, const Component& component, const canon::OcmElement& resource,
                    const std::string& reference, const DigestSet& claimed) const {
    const auto blob = component.blobs->open_blob(reference);
    if (!blob) {
      return {name, component.is_in_archive ? Status::missing : Status::unverifiable,
              fmt::format("its blob {} is not available", reference)};
    }
    if (claimed.empty()) {
      component.blobs->require_blob(reference, m_progress);
      // The name is part of the access, which no signature covers.
      const bool counts = !m_is_signed && !resource.digest;
      return {name, counts ? Status::match : Status::unverifiable,
              "its blob hashes to its name, but the descriptor has no supported digest for it"};
    }
    Result result =
        judge(name, claimed, FileReader(claimed.algorithms(), m_progress).read(*blob).digests, {});
    if (result.status != Status::match && is_oci_digest(*resource.digest)) {
      component.blobs->require_blob(reference, m_progress);
      blob->rewind();
      result =
          judge(name, claimed, oci_artifact_digest(*blob, m_input.options.archive_limits, m_progress), {});
    }
    return result;
  }

  std::vector<const Component*> candidates(const canon::OcmElement& reference) {
    std::vector<const Component*> found;
    const auto search = [&](const std::vector<Component>& components) {
      for (const Component& one : components) {
        if (one.descriptor.name == reference.component_name && one.descriptor.version == reference.version) {
          found.push_back(&one);
        }
      }
    };
    search(m_given);
    if (found.empty() && m_surroundings) {
      search(m_neighbours ? *m_neighbours
                          : m_neighbours.emplace(
                                find_components(m_surroundings, m_input.options.archive_limits, m_progress)));
    }
    return found;
  }

  void check_reference(const Component& component, const canon::OcmElement& reference) {
    const std::string name = name_in(component, "reference " + reference.shown());
    const Purl identity = component_identity(component.descriptor);
    const std::vector<const Component*> children = candidates(reference);
    if (children.empty() || !reference.digest) {
      pass_over(children.empty() ? Skip::out_of_reach : Skip::no_digest, name,
                children.empty()
                    ? fmt::format("{}:{} is not available", reference.component_name, reference.version)
                    : "it has no digest",
                identity);
      return;
    }
    Result result;
    for (const Component* const child : children) {
      result = judge_descriptor(name, child->descriptor, *reference.digest, m_input.options.allowed_dialect);
      if (result.status == Status::match) {
        if (m_seen.insert(child).second) {
          m_waiting.push_back(child);
        }
        break;
      }
    }
    add(std::move(result), identity);
  }

  const std::vector<Component>& m_given;
  const EvidenceFile& m_input;
  Progress& m_progress = m_input.progress;
  std::shared_ptr<const BlobStore> m_surroundings;  // Without it, blobs are not checked.
  std::optional<std::vector<Component>> m_neighbours;
  std::set<const Component*> m_seen;
  std::deque<const Component*> m_waiting;
  bool m_is_signed = false;
  Evidence m_evidence{Format::ocm};
};

}  // namespace

std::optional<LoadedEvidence> try_ocm(const EvidenceFile& input) {
  const auto& directory = input.options.surroundings;
  const auto surroundings = directory ? std::make_shared<const BlobStore>(*directory) : nullptr;
  const auto components = components_in(input, surroundings);
  if (!components) {
    return std::nullopt;
  }
  return loaded_by_its_claims(ComponentWalk(*components, input, surroundings).run());
}

}  // namespace digestry::evidence
