#include "digestry/canon/outline.hpp"

#include <algorithm>
#include <map>

#include "digestry/canon/epcis/events.hpp"
#include "digestry/canon/jcs.hpp"
#include "digestry/canon/ocm/normalisation.hpp"
#include "digestry/digest/hasher.hpp"

namespace digestry::canon {
namespace {

void outline_events(const ReadAt& read, DocumentKind kind, Outline& outline) {
  const std::unique_ptr<Hasher> hasher = Hasher::create(algorithms::sha256);
  read_epcis_events(read, kind, [&](const EpcisEvent& event) {
    if (event.error.empty()) {
      hasher->update(event.prehash);
      outline.parts.push_back({OutlinePart::Kind::event, event_place(event.index), hasher->finish()});
    } else if (outline.error.empty()) {
      outline.error = event.error;
    }
  });
}

void outline_descriptor(const Descriptor& descriptor, const std::string& prefix, Outline& outline) {
  // The usual one first, so that it is the one that a digest which several share is filed under.
  outline.parts.push_back({OutlinePart::Kind::descriptor, descriptor.shown(), descriptor_sha256(descriptor)});
  for (const Normalisation& rules : Normalisation::all()) {
    std::string digest = rules.is_dialect() ? "" : descriptor_sha256(descriptor, rules);
    if (!digest.empty() && std::ranges::count(outline.parts, digest, &OutlinePart::sha256) == 0) {
      outline.parts.push_back({OutlinePart::Kind::descriptor,
                               fmt::format("{} by {}", descriptor.shown(), rules.name), std::move(digest)});
    }
  }
  const Document fields = signed_fields(descriptor, Normalisation::usual());
  const auto add = [&](const std::string& name, Node value) {
    outline.parts.push_back({OutlinePart::Kind::element, prefix + name,
                             hash_bytes(algorithms::sha256, name + canonical_json(value))});
  };
  const std::map<std::string_view, std::pair<std::string_view, const std::vector<OcmElement>*>> lists{
      {"resources", {"resource", &descriptor.resources}},
      {"sources", {"source", &descriptor.sources}},
      {"componentReferences", {"reference", &descriptor.references}}};
  for (const Node member : fields.top().at("component").members()) {
    if (const auto list = lists.find(member.key()); list == lists.end()) {
      add(fmt::format("component {}", member.key()), member);
    } else {
      auto element = list->second.second->begin();
      std::ranges::for_each(member.items().all(), [&](Node item) {
        add(fmt::format("{} {}", list->second.first, element++->shown()), item);
      });
    }
  }
}

std::string digest_of_parts(const std::vector<OutlinePart>& parts) {
  std::vector<std::string_view> digests;
  std::ranges::transform(parts, std::back_inserter(digests), &OutlinePart::sha256);
  std::ranges::sort(digests);
  const std::unique_ptr<Hasher> hasher = Hasher::create(algorithms::sha256);
  std::ranges::for_each(digests, [&](std::string_view digest) { hasher->update(digest); });
  return hasher->finish();
}

bool is_fault_of_document(const Error& error) {
  const Failure failure = error.failure();
  return failure == Failure::malformed || failure == Failure::unsupported || failure == Failure::limit;
}

}  // namespace

std::optional<Outline> outline_document(const ReadAt& read, DocumentKind kind) {
  Outline outline;
  try {
    if (is_epcis(kind)) {
      outline_events(read, kind, outline);
    } else {
      const std::vector<Descriptor> descriptors = read_descriptors(read);
      std::ranges::for_each(descriptors, [&](const Descriptor& one) {
        outline_descriptor(one, descriptors.size() > 1 ? one.shown() + " " : "", outline);
      });
    }
    if (outline.error.empty() && !outline.parts.empty()) {
      outline.data_model = data_model_digest(read, kind);
      outline.sha256 = digest_of_parts(outline.parts);
    }
  } catch (const Error& error) {
    if (!is_fault_of_document(error) && error.failure() != Failure::absent) {
      throw;
    }
    outline.error = is_fault_of_document(error) ? error.what() : "";
  }
  return outline.parts.empty() && outline.error.empty() ? std::nullopt : std::optional(std::move(outline));
}

DigestSet descriptor_digest(const ReadAt& read) {
  try {
    const std::vector<Descriptor> descriptors =
        recognise_document(read) == DocumentKind::ocm ? read_descriptors(read) : std::vector<Descriptor>();
    return descriptors.size() == 1
               ? DigestSet(algorithms::ocm_descriptor, descriptor_sha256(descriptors.front()))
               : DigestSet();
  } catch (const Error& error) {
    if (!is_fault_of_document(error)) {
      throw;
    }
    return {};
  }
}

}  // namespace digestry::canon
