#include "digestry/evidence/claims.hpp"

namespace digestry::evidence {
namespace {

ListedFile blob_of_descriptor(Node descriptor) {
  return descriptor.at("digest").as([](std::string_view digest) {
    const std::string_view name = digest.substr(0, digest.find(':'));
    const auto algorithm = name.size() < digest.size() ? hash_function_named(name) : std::nullopt;
    if (!algorithm) {
      throw Error(Failure::unsupported, "'{}' is not a digest by a known algorithm", digest);
    }
    const std::string_view hex = digest.substr(name.size() + 1);
    DigestSet digests(*algorithm, digest_bytes(*algorithm, hex));
    return ListedFile{RelativePath("blobs") / name / hex, std::move(digests)};
  });
}

}  // namespace

// An image index or a manifest. The manifests that it names are documents in their turn, and a copy of one
// platform lacks the others.
Evidence read_oci_document(std::string_view text) {
  const Document document = Document::from_json(text);
  const Node top = document.top();
  Artifact blobs;
  Artifact manifests{.role = ArtifactRole::mentioned};
  for (const Node manifest : top.items_of("manifests")) {
    manifests.files.push_back(blob_of_descriptor(manifest));
  }
  std::vector<Node> descriptors = top.items_of("layers").all();
  if (const auto config = top.find("config")) {
    descriptors.push_back(*config);
  }
  for (const Node descriptor : descriptors) {
    if (descriptor.items_of("urls").empty() && !descriptor.find("data")) {  // Or else it need not be stored.
      blobs.files.push_back(blob_of_descriptor(descriptor));
    }
  }
  return {.format = Format::oci, .artifacts = {std::move(blobs), std::move(manifests)}};
}

}  // namespace digestry::evidence
