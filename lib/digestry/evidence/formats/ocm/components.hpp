#pragma once

#include "digestry/canon/ocm/descriptor.hpp"
#include "digestry/canon/ocm/normalisation.hpp"
#include "digestry/evidence/formats/ocm/blob_store.hpp"
#include "digestry/evidence/loading.hpp"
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

// Nothing unless the input is a descriptor or one of OCM's archives. A descriptor's blobs lie in
// `surroundings`.
std::optional<Components> components_in(const EvidenceFile& input,
                                        const std::shared_ptr<const BlobStore>& surroundings);

// The descriptors and unpacked archives that lie directly in a directory. What cannot be read is passed over.
std::vector<Component> find_components(const std::shared_ptr<const BlobStore>& store,
                                       const ArchiveLimits& limits, Progress& progress);

// The digest of the main manifest of an OCI artifact that is packed as one blob. Throws unless all that the
// manifest names is there too, and hashes to its name.
DigestSet oci_artifact_digest(const File& blob, const ArchiveLimits& limits, Progress& progress);

// Missing if the blob is absent, a mismatch if it has other bytes, and otherwise unverifiable.
Result result_of_failure(std::string name, const Error& error);

}  // namespace digestry::evidence
