#include <set>

#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/indexes/store_index.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/text_stream.hpp"

namespace digestry::evidence {
namespace {

ListedFile blob_of_descriptor(Node descriptor) {
  ListedFile blob = descriptor.at("digest").as([](std::string_view digest) {
    const std::string_view name = digest.substr(0, digest.find(':'));
    const auto algorithm = name.size() < digest.size() ? hash_function_named(name) : std::nullopt;
    if (!algorithm) {
      throw Error(Failure::unsupported, "'{}' is not a digest by a known algorithm", digest);
    }
    const std::string_view hex = digest.substr(name.size() + 1);
    DigestSet digests(*algorithm, digest_bytes(*algorithm, hex));
    return ListedFile{RelativePath("blobs") / name / hex, std::move(digests)};
  });
  blob.size = descriptor.find("size") ? std::optional(descriptor.at("size").integer()) : std::nullopt;
  return blob;
}

}  // namespace

// An image index or a manifest, as three lists: the blobs that have to be there, further manifests, and blobs
// that may be stored elsewhere.
Evidence read_oci_document(std::string_view text) {
  const Document document = Document::from_json(text);
  const Node top = document.top();
  Artifact blobs;
  Artifact elsewhere{.role = ArtifactRole::within};
  Artifact manifests{.role = ArtifactRole::mentioned};
  for (const Node manifest : top.items_of("manifests")) {
    manifests.files.push_back(blob_of_descriptor(manifest));
  }
  std::vector<Node> descriptors = top.items_of("layers").all();
  if (const auto config = top.find("config")) {
    descriptors.push_back(*config);
  }
  for (const Node descriptor : descriptors) {
    const bool has_to_be_stored = descriptor.items_of("urls").empty() && !descriptor.find("data");
    (has_to_be_stored ? blobs : elsewhere).files.push_back(blob_of_descriptor(descriptor));
  }
  return {.format = Format::oci, .artifacts = {std::move(blobs), std::move(manifests), std::move(elsewhere)}};
}

Evidence read_oci_layout(const RelativePath& index, const StoreFiles& store) {
  Evidence layout{.format = Format::oci, .artifacts = {Artifact{"the image"}}};
  std::set<std::pair<RelativePath, std::optional<std::uint64_t>>> listed;
  for (std::vector<ListedFile> pending{{index}}; !pending.empty();) {
    const ListedFile document = std::move(pending.back());
    pending.pop_back();
    const std::string bytes = store.read(document.path);
    const bool is_top = document.path == index;
    if (!is_top && MultiHasher(document.digests.algorithms()).hash(bytes) != document.digests) {
      continue;
    }
    Evidence evidence =
        at_place(document.path.bytes(), [&] { return read_oci_document(decode_if_marked(bytes)); });
    for (Artifact& artifact : evidence.artifacts) {
      const bool are_manifests = artifact.role == ArtifactRole::mentioned;
      for (ListedFile& file : artifact.files) {
        file.path = index.parent() / file.path;
        if (!is_top && artifact.role != ArtifactRole::subject && !store.has(file.path)) {
          layout.pass_over({Skip::out_of_reach, file.path.bytes(),
                            are_manifests ? "this platform was not copied" : "it is stored elsewhere"});
        } else if (listed.emplace(file.path, file.size).second) {
          layout.artifacts.front().files.push_back(file);
          pending.insert(pending.end(), are_manifests && store.has(file.path) ? 1 : 0, file);
        }
      }
    }
  }
  return layout;
}

}  // namespace digestry::evidence
