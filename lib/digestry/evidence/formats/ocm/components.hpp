#pragma once

#include "digestry/canon/ocm/descriptor.hpp"
#include "digestry/canon/ocm/normalisation.hpp"
#include "digestry/evidence/formats/ocm/blob_store.hpp"
#include "digestry/evidence/model/evidence.hpp"

namespace digestry::evidence {

struct Component {
  canon::Descriptor descriptor;
  std::shared_ptr<const BlobStore> blobs;
  bool is_in_archive = false;  // So its local blobs have to be there.
  RelativePath neighbour;      // Its file or directory, if it was found beside the one that refers to it.
};

struct Components {
  std::vector<Component> list;
  std::vector<Result> faults;  // Of those that a transport archive names, and that cannot be read from it.
  std::vector<Unread> unread;
};

// Of a component archive or a Common Transport Format archive. Nothing if the store is neither.
std::optional<Components> read_component_archive(const std::shared_ptr<const BlobStore>& store,
                                                 const ArchiveLimits& limits, Progress& progress);

// The descriptors and unpacked archives that lie directly in a directory. What cannot be read is passed over.
std::vector<Component> find_components(const std::shared_ptr<const BlobStore>& store,
                                       const ArchiveLimits& limits, Progress& progress);

// The digest of the main manifest of an OCI artifact that is packed as one blob. Throws unless all that the
// manifest names is there too, and hashes to its name.
DigestSet oci_artifact_digest(const File& blob, const ArchiveLimits& limits, Progress& progress);

// Missing if the blob is absent, a mismatch if it has other bytes, and otherwise unverifiable.
Result result_of_failure(std::string name, const Error& error);

struct ComponentCheck {
  const sign::Trust& trust;
  const canon::Normalisation* allowed_dialect = nullptr;
  bool checks_blobs = true;
  std::shared_ptr<const BlobStore> neighbours;  // A directory in which referenced components may lie.
  ArchiveLimits limits;
};

// Checks the digests and signatures of the descriptors, their local blobs, and the components that they refer
// to, as far as those are at hand. Its artifacts are the descriptors and their resources, and its results
// what has been checked.
Evidence read_components(const Components& components, const ComponentCheck& how, Progress& progress);

}  // namespace digestry::evidence
