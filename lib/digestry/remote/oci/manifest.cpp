#include "digestry/remote/oci/manifest.hpp"

#include <sys/utsname.h>

#include "digestry/base/remote_address.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::remote::oci {
namespace {

Platform platform_in(Node node) {
  return {std::string(node.text_of("os")), std::string(node.text_of("architecture")),
          std::string(node.text_of("variant"))};
}

Descriptor descriptor_in(Node node, bool is_in_index) {
  const std::string_view type = node.text_of("mediaType");
  if (!is_blob_digest(node.at("digest").text()) || node.at("size").integer() < 0) {
    throw node.error("has no SHA-256 or SHA-512 digest, or no size");
  }
  // BuildKit's caches list layers in an index.
  const bool is_blob = !is_in_index || type.find("layer") != std::string_view::npos ||
                       type.find("rootfs") != std::string_view::npos ||
                       type.find("config") != std::string_view::npos;
  return {std::string(node.at("digest").text()), static_cast<std::uint64_t>(node.at("size").integer()),
          !is_blob, !node.items_of("urls").empty() || node.find("data"),
          node.find("platform") ? std::optional(platform_in(node.at("platform"))) : std::nullopt};
}

// Go's programs would take "Layers" for "layers".
void refuse_other_spellings(Node object) {
  for (const Node member : object.members()) {
    const std::string key = ascii_lower(member.key());
    if (key != member.key() && (key == "manifests" || key == "layers" || key == "config")) {
      throw member.error("is spelled in another case");
    }
  }
}

}  // namespace

Platform Platform::parse(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, '/');
  if (parts.size() != 2 && parts.size() != 3) {
    throw Error(Failure::usage, "--platform: '{}' is not OS/ARCH, as linux/arm64 is", text);
  }
  return {std::string(parts[0]), std::string(parts[1]), std::string(parts.size() == 3 ? parts[2] : "")};
}

Platform Platform::of_config(std::string_view json) {
  return platform_in(Document::from_json(json).top());
}

Platform Platform::of_this_machine() {
  utsname system{};
  ::uname(&system);
  const std::string machine = system.machine;
  return {"linux", machine == "x86_64" ? "amd64" : machine == "aarch64" ? "arm64" : machine};
}

bool Platform::takes(const Platform& offered) const {
  const bool is_implied = offered.variant.empty() && architecture == "arm64" && variant == "v8";
  return os == offered.os && architecture == offered.architecture &&
         (variant.empty() || variant == offered.variant || is_implied);
}

ImageManifest ImageManifest::parse(std::string_view json) {
  const Document document = Document::from_json(json);
  const Node top = document.top();
  refuse_other_spellings(top);
  if (top.at("schemaVersion").spelling() != "2") {
    throw Error(Failure::unsupported, "only manifests of schema 2 are supported");
  }
  if (top.find("manifests").has_value() == (top.find("config") || top.find("layers"))) {
    throw Error(Failure::malformed, "it is both an index and a manifest, or neither");
  }
  ImageManifest manifest;
  for (const Node one : top.items_of("manifests")) {
    manifest.manifests.push_back(descriptor_in(one, true));
  }
  for (const Node one : top.items_of("layers")) {
    manifest.layers.push_back(descriptor_in(one, false));
  }
  manifest.config =
      top.find("manifests") ? std::nullopt : std::optional(descriptor_in(top.at("config"), false));
  return manifest;
}

std::vector<Descriptor> ImageManifest::all() const {
  std::vector<Descriptor> descriptors = config ? std::vector{*config} : manifests;
  descriptors.insert(descriptors.end(), layers.begin(), layers.end());
  return descriptors;
}

DigestSet digest_named(std::string_view digest) {
  const std::size_t colon = digest.find(':');
  return {Algorithm::parse(digest.substr(0, colon)), from_hex(digest.substr(colon + 1)).value_or("")};
}

}  // namespace digestry::remote::oci
