#include <algorithm>
#include <set>

#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/indexes/store_index.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/remote/oci/manifest.hpp"

namespace digestry::evidence {

// A manifest that is absent or damaged leads no further. Its own claim then fails.
Evidence walk_oci_layout(const RelativePath& index, const StoreFiles& store) {
  Evidence layout{.format = Format::oci, .artifacts = {Artifact{"the image"}}};
  std::set<std::tuple<std::string, std::uint64_t, bool>> seen;
  for (std::vector<ListedFile> pending{{index}}; !pending.empty();) {
    const ListedFile document = std::move(pending.back());
    pending.pop_back();
    const bool is_top = document.path == index;
    const std::string bytes = is_top ? decompressed(store.read(index)) : store.read(document.path);
    if (!is_top && MultiHasher(document.digests.algorithms()).hash(bytes) != document.digests) {
      continue;
    }
    for (const remote::oci::Descriptor& part :
         at_place(document.path.bytes(), [&] { return remote::oci::ImageManifest::parse(bytes).all(); })) {
      std::string name = part.digest;
      std::ranges::replace(name, ':', '/');
      const ListedFile blob{.path = index.parent() / "blobs" / name,
                            .digests = remote::oci::digest_named(part.digest),
                            .size = part.size};
      if (!is_top && (part.is_manifest || part.may_lie_elsewhere) && !store.has(blob.path)) {
        layout.pass_over({Skip::out_of_reach, blob.path.bytes(),
                          part.is_manifest ? "this platform was not copied" : "it is stored elsewhere"});
      } else if (seen.emplace(part.digest, part.size, part.is_manifest).second) {
        layout.artifacts.front().files.push_back(blob);
        if (part.is_manifest && store.has(blob.path)) {
          pending.push_back(blob);
        }
      }
    }
  }
  return layout;
}

}  // namespace digestry::evidence
