#pragma once

#include "digestry/digest/digest_set.hpp"
#include "digestry/remote/oci/platform.hpp"
#include "digestry/remote/store.hpp"
#include "digestry/text/document.hpp"

// The one reader of OCI's manifests, whether they come from a registry, a layout on disk or an archive.
namespace digestry::remote::oci {

using Packing = Layer::Packing;

struct Descriptor {
  std::string digest;
  std::uint64_t size = 0;
  bool is_manifest = false;
  bool may_lie_elsewhere = false;  // It has URLs, which are never fetched, or is embedded.
  std::optional<Platform> platform;
  std::string media_type;

  bool is_image_config() const;
  bool is_image_layer() const { return packing().has_value(); }
  // How the tar is compressed. Nothing if runtimes would not take it for a layer.
  std::optional<Packing> packing() const;
  // BuildKit lists one for the platform "unknown/unknown", and it is no image.
  bool is_attestation() const { return platform && platform->os == "unknown"; }
  std::string platform_text() const { return platform ? platform->text() : "one of no platform"; }
};

// An image's manifest, or an index of manifests.
struct ImageManifest {
  std::vector<Descriptor> manifests;
  std::optional<Descriptor> config;
  std::vector<Descriptor> layers;

  // Throws on schema 1, and on a document that two programs could take for different kinds.
  static ImageManifest parse(std::string_view json);

  std::vector<Descriptor> all() const;
  // Whether a descriptor of this media type may lead to it.
  bool is_of_type(std::string_view media_type) const;
};

// Visits each part once, a parent before its children. `visit` gives the children. Throws on too many parts.
void walk_parts(const std::vector<Descriptor>& tops,
                const std::function<std::vector<Descriptor>(const Descriptor&)>& visit);

// What an image's configuration says of its file system.
struct ImageConfig {
  Platform platform;
  std::vector<DigestSet> diff_ids;  // Of the plain tar of each layer.

  static ImageConfig parse(std::string_view json);
};

// A signed manifest of schema 1 without its signatures, which is what its digest covers. Nothing for any
// other.
std::optional<std::string> payload_of_schema_1(std::string_view json);

// Go's programs ignore the case of a key, so they would read "Layers" for the field "layers".
bool go_takes_for(std::string_view key, std::string_view field);
// Throws if the object has one of the `keys` in another spelling.
void refuse_other_spellings(Node object, std::initializer_list<std::string_view> keys);

// Of "sha256:HEX" or "sha512:HEX".
DigestSet digest_named(std::string_view digest);
bool has_digest(std::string_view bytes, std::string_view digest);

}  // namespace digestry::remote::oci
