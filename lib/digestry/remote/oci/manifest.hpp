#pragma once

#include "digestry/digest/digest_set.hpp"
#include "digestry/text/document.hpp"

// The one reader of OCI's manifests, whether they come from a registry, a layout on disk or an archive.
namespace digestry::remote::oci {

struct Platform {
  std::string os;
  std::string architecture;
  std::string variant;

  // "OS/ARCH", or "OS/ARCH/VARIANT".
  static Platform parse(std::string_view text);
  static Platform of_config(std::string_view json);
  static Platform of_this_machine();

  // Without a variant, it takes any.
  bool takes(const Platform& offered) const;
  std::string text() const { return os + "/" + architecture + (variant.empty() ? "" : "/" + variant); }
};

struct Descriptor {
  std::string digest;
  std::uint64_t size = 0;
  bool is_manifest = false;
  bool may_lie_elsewhere = false;  // It has URLs, which are never fetched, or is embedded.
  std::optional<Platform> platform;
};

// An image's manifest, or an index of manifests.
struct ImageManifest {
  std::vector<Descriptor> manifests;
  std::optional<Descriptor> config;
  std::vector<Descriptor> layers;

  // Throws on schema 1, and on a document that two programs could take for different kinds.
  static ImageManifest parse(std::string_view json);

  std::vector<Descriptor> all() const;
};

// Go's programs ignore the case of a key, so they would read "Layers" where digestry reads "layers" or
// nothing. Throws if the object has one of the `keys` in another spelling.
void refuse_other_spellings(Node object, std::initializer_list<std::string_view> keys);

// Of "sha256:HEX" or "sha512:HEX".
DigestSet digest_named(std::string_view digest);

}  // namespace digestry::remote::oci
