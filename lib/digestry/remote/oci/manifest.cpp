#include "digestry/remote/oci/manifest.hpp"

#include <sys/utsname.h>

#include <algorithm>

#include "digestry/base/remote_address.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::remote::oci {
namespace {

Platform platform_in(Node node) {
  return {std::string(node.text_of("os")), std::string(node.text_of("architecture")),
          std::string(node.text_of("variant"))};
}

Descriptor descriptor_in(Node node, bool is_manifest) {
  refuse_other_spellings(node, {"mediaType", "digest", "size", "urls", "data", "platform"});
  if (!is_blob_digest(node.at("digest").text()) || node.at("size").integer() < 0) {
    throw node.error("has no SHA-256 or SHA-512 digest, or no size");
  }
  return {std::string(node.at("digest").text()), static_cast<std::uint64_t>(node.at("size").integer()),
          is_manifest, !node.items_of("urls").empty() || node.find("data"),
          node.find("platform") ? std::optional(platform_in(node.at("platform"))) : std::nullopt};
}

// As Go's encoding/json compares keys: it also takes the long s for an s, and the Kelvin sign for a k.
std::string folded_key(std::string_view key) {
  std::string folded = ascii_lower(key);
  for (const auto& [letter, plain] :
       {std::pair<std::string_view, const char*>("\u017f", "s"), {"\u212a", "k"}}) {
    for (std::size_t at = folded.find(letter); at != std::string::npos; at = folded.find(letter, at)) {
      folded.replace(at, letter.size(), plain);
    }
  }
  return folded;
}

}  // namespace

void refuse_other_spellings(Node object, std::initializer_list<std::string_view> keys) {
  for (const Node member : object.members()) {
    const std::string folded = folded_key(member.key());
    if (std::ranges::any_of(
            keys, [&](std::string_view key) { return key != member.key() && ascii_lower(key) == folded; })) {
      throw member.error("is spelled in another case");
    }
  }
}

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
  refuse_other_spellings(top, {"schemaVersion", "manifests", "layers", "config"});
  if (top.at("schemaVersion").spelling() != "2") {
    throw Error(Failure::unsupported, "only manifests of schema 2 are supported");
  }
  const bool is_image = top.find("config") || top.find("layers");
  // Go writes the list of an empty index as null.
  const bool is_index = top.find("manifests") ||
                        (!is_image && std::ranges::count(top.members().all(), "manifests", &Node::key) > 0);
  if (is_index == is_image) {
    throw Error(Failure::malformed, "it is both an index and a manifest, or neither");
  }
  ImageManifest manifest;
  // BuildKit's caches list layers in an index. Anywhere else a media type must not hide a manifest's parts.
  const std::vector<Node> entries = top.items_of("manifests").all();
  const bool is_cache = std::ranges::any_of(entries, [](Node one) {
    return one.text_of("mediaType").starts_with("application/vnd.buildkit.cacheconfig.");
  });
  for (const Node one : entries) {
    const std::string_view type = one.text_of("mediaType");
    const bool is_blob =
        is_cache && std::ranges::any_of(split_words("layer rootfs cacheconfig"), [&](std::string_view word) {
          return type.find(word) != std::string_view::npos;
        });
    manifest.manifests.push_back(descriptor_in(one, !is_blob));
  }
  for (const Node one : top.items_of("layers")) {
    manifest.layers.push_back(descriptor_in(one, false));
  }
  if (is_image) {
    manifest.config = descriptor_in(top.at("config"), false);
  }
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
