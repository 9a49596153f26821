#include "digestry/evidence/indexes/oci_layout.hpp"

#include <algorithm>
#include <set>

#include "digestry/base/remote_address.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/loading.hpp"

namespace digestry::evidence {
namespace {

using remote::oci::Descriptor;
using remote::oci::ImageManifest;

// Nothing if it is absent or damaged. Its own claim then fails.
std::optional<ImageManifest> read_stored_manifest(const RelativePath& path, std::string_view digest,
                                                  const StoreFiles& store) {
  const auto bytes = store.has(path) ? std::optional(store.read(path)) : std::nullopt;
  if (!bytes || !remote::oci::has_digest(*bytes, digest)) {
    return std::nullopt;
  }
  return at_place(path.bytes(), [&] { return ImageManifest::parse(*bytes); });
}

// Gives each part that the top leads to once, with the manifest that `read` finds for it, if any.
template <typename Read>
auto parts_beneath(const Descriptor& top, const Read& read) {
  std::vector<std::pair<Descriptor, std::optional<ImageManifest>>> parts;
  remote::oci::walk_parts({top}, [&](const Descriptor& part) {
    const auto& manifest = parts.emplace_back(part, part.is_manifest ? read(part) : std::nullopt).second;
    return manifest ? manifest->manifests : std::vector<Descriptor>();
  });
  return parts;
}

// An index may also list a signature or an SBOM.
bool is_for_platform(const Descriptor& entry, const ImageManifest& manifest) {
  return entry.platform.has_value() || (manifest.config->is_image_config() &&
                                        std::ranges::all_of(manifest.layers, &Descriptor::is_image_layer));
}

// A copy of an index may leave out platforms, but not all of them. Of one that it leaves out, containerd
// keeps the manifest if it has that.
class LayoutWalk {
 public:
  LayoutWalk(RelativePath top, const StoreFiles& store) : m_top(std::move(top)), m_store(store) {}

  void add(const Descriptor& entry) {
    const auto parts = parts_beneath(entry, [&](const Descriptor& one) {
      return read_stored_manifest(path_of(one), one.digest, m_store);
    });
    OciLayout::Entry& found = m_layout.entries.emplace_back();
    found.is_index = parts.front().second && !parts.front().second->config;
    bool lists_platform = false;
    bool has_platform = false;
    for (const auto& [part, manifest] : parts) {
      const bool is_image = manifest && manifest->config;
      if (is_image) {
        found.images.push_back(*manifest);
      }
      if ((is_image || !manifest) && !part.is_attestation()) {
        lists_platform = true;
        has_platform = has_platform ||
                       (is_image ? is_for_platform(part, *manifest) && !lacks(*manifest->config) : has(part));
      }
    }
    if (found.is_index && !lists_platform) {
      pass_over(Skip::damaged, entry, "this index lists no image");
    }
    const bool may_lack_platforms = found.is_index && has_platform;
    const std::set<std::string> in_use =
        may_lack_platforms ? blobs_of_whole(found.images) : std::set<std::string>();
    for (const auto& [part, manifest] : parts) {
      if (may_lack_platforms && part.is_manifest && !has(part)) {
        pass_over(Skip::out_of_reach, part, "this platform was not copied");
        continue;
      }
      claim(part);
      if (manifest && manifest->config &&
          !(may_lack_platforms && passes_over_blobs(part, *manifest, in_use))) {
        std::ranges::for_each(manifest->all(), [&](const Descriptor& blob) { claim(blob); });
      }
    }
  }

  OciLayout finish() && { return std::move(m_layout); }

 private:
  RelativePath path_of(const Descriptor& part) const { return m_top / path_of_oci_blob(part); }
  bool has(const Descriptor& part) const { return m_store.has(path_of(part)); }
  bool lacks(const Descriptor& blob) const { return !blob.may_lie_elsewhere && !has(blob); }
  bool lacks_any(const std::vector<Descriptor>& blobs) const {
    return std::ranges::any_of(blobs, [&](const Descriptor& blob) { return lacks(blob); });
  }

  std::set<std::string> blobs_of_whole(const std::vector<ImageManifest>& images) const {
    std::set<std::string> digests;
    for (const ImageManifest& image : images) {
      if (const std::vector<Descriptor> blobs = image.all(); !lacks_any(blobs)) {
        std::ranges::transform(blobs, std::inserter(digests, digests.end()), &Descriptor::digest);
      }
    }
    return digests;
  }

  // An image may never have been copied if all that is here of it is in use by whole ones.
  bool passes_over_blobs(const Descriptor& part, const ImageManifest& image,
                         const std::set<std::string>& in_use) {
    const std::vector<Descriptor> blobs = image.all();
    const auto is_own = [&](const Descriptor& blob) { return !in_use.contains(blob.digest) && has(blob); };
    if (!lacks_any(blobs) || std::ranges::any_of(blobs, is_own)) {
      return false;
    }
    if (lacks(*image.config) && lacks_any(image.layers)) {
      pass_over(Skip::out_of_reach, part, "only the manifest of this platform was copied");
    } else {
      pass_over(Skip::damaged, part, "this image has lost a blob, or else only its manifest was copied");
    }
    return true;
  }

  void claim(const Descriptor& part) {
    if (!part.is_manifest && part.may_lie_elsewhere && !has(part)) {
      pass_over(Skip::out_of_reach, part, "it is stored elsewhere");
    } else if (m_claimed.emplace(part.digest, part.size).second) {
      m_layout.evidence.artifacts.front().files.push_back(
          {.path = path_of(part), .digests = remote::oci::digest_named(part.digest), .size = part.size});
    }
  }

  void pass_over(Skip why, const Descriptor& part, std::string cause) {
    if (m_passed_over.emplace(part.digest, why).second) {
      m_layout.evidence.pass_over({why, path_of(part).bytes(), std::move(cause)});
    }
  }

  RelativePath m_top;
  const StoreFiles& m_store;
  OciLayout m_layout{Evidence{.format = Format::oci, .artifacts = {Artifact{"the image"}}}};
  std::set<std::pair<std::string, std::uint64_t>> m_claimed;
  std::set<std::pair<std::string, Skip>> m_passed_over;
};

// The files of Docker's registry, which is also CNCF Distribution. Beneath its top they are:
//
//   blobs/sha256/XX/HEX/data
//   repositories/NAME/_manifests/tags/TAG/current/link
//   repositories/NAME/_manifests/revisions/sha256/HEX/link
//   repositories/NAME/_layers/sha256/HEX/link
//
// Each link holds a digest. A repository serves a blob only if it has a link for it.
class RegistryStorageWalk {
 public:
  RegistryStorageWalk(RelativePath repository, const StoreFiles& store)
      : m_repository(std::move(repository)), m_store(store) {
    // A repository's name may have "repositories" in it too.
    for (RelativePath above = m_repository.parent(); !above.is_top(); above = above.parent()) {
      if (above.name() == "repositories" && (!m_blobs || store.reaches(above.parent() / "blobs"))) {
        m_blobs = above.parent() / "blobs";
      }
    }
  }

  Evidence follow(const RelativePath& tag) && {
    if (!m_blobs) {
      throw Error(Failure::unsupported, "the registry's blobs lie outside the root");
    }
    const Descriptor top{.digest = m_store.read(tag), .is_manifest = true};
    if (!is_blob_digest(top.digest)) {
      throw Error(Failure::malformed, "it holds no digest");
    }
    for (const auto& [part, manifest] : parts_beneath(top, [&](const Descriptor& one) {
           return read_stored_manifest(path_of(one), one.digest, m_store);
         })) {
      claim(part, part.digest == top.digest ? std::nullopt : std::optional(part.size));
      for (const Descriptor& blob :
           manifest && manifest->config ? manifest->all() : std::vector<Descriptor>()) {
        if (!blob.may_lie_elsewhere || m_store.has(link_of(blob))) {
          claim(blob, blob.size);
        }
      }
    }
    return std::move(m_evidence);
  }

 private:
  RelativePath path_of(const Descriptor& part) const {
    std::string_view hex = part.digest;
    if (!consume(hex, "sha256:")) {
      throw Error(Failure::unsupported, "{}: only blobs that are named by SHA-256 can be found", part.digest);
    }
    return *m_blobs / "sha256" / hex.substr(0, 2) / hex / "data";
  }

  RelativePath link_of(const Descriptor& part) const {
    return m_repository / (part.is_manifest ? "_manifests/revisions" : "_layers") /
           path_of_oci_blob(part).without_first(1) / "link";
  }

  void claim(const Descriptor& part, std::optional<std::uint64_t> size) {
    std::vector<ListedFile>& files = m_evidence.artifacts.front().files;
    files.push_back({.path = path_of(part), .digests = remote::oci::digest_named(part.digest), .size = size});
    files.push_back({link_of(part), {algorithms::sha256, hash_bytes(algorithms::sha256, part.digest)}});
  }

  RelativePath m_repository;
  const StoreFiles& m_store;
  std::optional<RelativePath> m_blobs;
  Evidence m_evidence{.format = Format::oci, .artifacts = {Artifact{"the image"}}};
};

}  // namespace

RelativePath path_of_oci_blob(const Descriptor& blob) {
  std::string name = blob.digest;
  std::ranges::replace(name, ':', '/');
  return RelativePath("blobs") / name;
}

OciLayout read_oci_layout(const RelativePath& index, const StoreFiles& store) {
  const std::string bytes = decompressed(store.read(index));
  LayoutWalk walk(index.parent(), store);
  for (const Descriptor& entry : at_place(index.bytes(), [&] { return ImageManifest::parse(bytes).all(); })) {
    walk.add(entry);
  }
  return std::move(walk).finish();
}

Evidence walk_oci_layout(const RelativePath& index, const StoreFiles& store) {
  if (index.name() != "link") {
    return read_oci_layout(index, store).evidence;
  }
  const RelativePath tags = index.parent().parent().parent();
  if (tags.name() != "tags" || tags.parent().name() != "_manifests") {
    return {.format = Format::oci};
  }
  return RegistryStorageWalk(tags.parent().parent(), store).follow(index);
}

}  // namespace digestry::evidence
