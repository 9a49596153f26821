#include "digestry/remote/oci/manifest.hpp"

#include <algorithm>
#include <array>
#include <set>
#include <tuple>

#include "digestry/base/limits.hpp"
#include "digestry/base/remote_address.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::remote::oci {
namespace {

// The media types that both containerd and podman apply. They tell how Docker's are compressed by the
// content.
constexpr auto layer_types = std::to_array<std::pair<std::string_view, Packing>>({
    {"application/vnd.oci.image.layer.v1.tar", Packing::plain},
    {"application/vnd.oci.image.layer.v1.tar+gzip", Packing::gzip},
    {"application/vnd.oci.image.layer.v1.tar+zstd", Packing::zstd},
    {"application/vnd.oci.image.layer.nondistributable.v1.tar", Packing::plain},
    {"application/vnd.oci.image.layer.nondistributable.v1.tar+gzip", Packing::gzip},
    {"application/vnd.oci.image.layer.nondistributable.v1.tar+zstd", Packing::zstd},
    {"application/vnd.docker.image.rootfs.diff.tar", Packing::unstated},
    {"application/vnd.docker.image.rootfs.diff.tar.gzip", Packing::unstated},
    {"application/vnd.docker.image.rootfs.diff.tar.zstd", Packing::unstated},
    {"application/vnd.docker.image.rootfs.foreign.diff.tar", Packing::unstated},
    {"application/vnd.docker.image.rootfs.foreign.diff.tar.gzip", Packing::unstated},
});

bool is_index_type(std::string_view type) {
  return type == "application/vnd.oci.image.index.v1+json" ||
         type == "application/vnd.docker.distribution.manifest.list.v2+json";
}

bool is_manifest_type(std::string_view type) {
  return type == "application/vnd.oci.image.manifest.v1+json" ||
         type == "application/vnd.docker.distribution.manifest.v2+json";
}

// Go's reader refuses all of a document that has this mark, or a member of another type than its field.
Document read_as_go_would(std::string_view json) {
  if (json.starts_with("\xef\xbb\xbf")) {
    throw Error(Failure::malformed, "it starts with a byte-order mark, which runtimes refuse");
  }
  return Document::from_json(json);
}

std::int64_t plain_integer(Node number) {
  if (!number.is(NodeKind::number) || has_substring(number.spelling(), ".")) {
    throw number.error("must be a whole number, without quotes or a fraction");
  }
  return number.integer();
}

void check_annotations(Node object) {
  if (const auto annotations = object.find("annotations")) {
    for (const Node one : annotations->members()) {
      if (!one.is(NodeKind::text) && !one.is(NodeKind::null)) {
        throw one.error("must be a string");
      }
    }
  }
}

Platform platform_in(Node node) {
  refuse_other_spellings(node, {"os", "architecture", "variant", "os.features"});
  return {std::string(node.text_of("os")), std::string(node.text_of("architecture")),
          std::string(node.text_of("variant")), !node.items_of("os.features").empty()};
}

Descriptor descriptor_in(Node node, bool is_manifest) {
  refuse_other_spellings(node, {"mediaType", "digest", "size", "urls", "data", "platform", "annotations"});
  check_annotations(node);
  const std::string_view digest = node.at("digest").text();
  if (!is_blob_digest(digest) || plain_integer(node.at("size")) < 0) {
    throw node.error("has no SHA-256 or SHA-512 digest, or no size");
  }
  // containerd takes these bytes in place of the blob, and podman ignores them.
  if (const std::string_view data = node.text_of("data");
      !data.empty() && !has_digest(from_base64(data).value_or(""), digest)) {
    throw node.at("data").error("has other bytes than its digest names");
  }
  return {std::string(digest),
          static_cast<std::uint64_t>(node.at("size").integer()),
          is_manifest,
          !node.items_of("urls").empty() || node.find("data"),
          node.find("platform") ? std::optional(platform_in(node.at("platform"))) : std::nullopt,
          std::string(node.text_of("mediaType"))};
}

bool is_of_schema_1(const Document& document) {
  return document.top().at("schemaVersion").spelling() == "1";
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

bool go_takes_for(std::string_view key, std::string_view field) {
  return folded_key(key) == ascii_lower(field);
}

void refuse_other_spellings(Node object, std::initializer_list<std::string_view> keys) {
  for (const Node member : object.members()) {
    if (std::ranges::any_of(keys, [&](std::string_view key) {
          return key != member.key() && go_takes_for(member.key(), key);
        })) {
      throw member.error("is spelled in another case");
    }
  }
}

bool Descriptor::is_image_config() const {
  return media_type == "application/vnd.oci.image.config.v1+json" ||
         media_type == "application/vnd.docker.container.image.v1+json";
}

std::optional<Packing> Descriptor::packing() const {
  for (const auto& [type, stated] : layer_types) {
    if (type == media_type) {
      return stated;
    }
  }
  return std::nullopt;
}

ImageManifest ImageManifest::parse(std::string_view json) {
  const Document document = read_as_go_would(json);
  const Node top = document.top();
  refuse_other_spellings(top, {"schemaVersion", "mediaType", "manifests", "layers", "config", "fsLayers"});
  if (plain_integer(top.at("schemaVersion")) != 2 || top.find("fsLayers")) {
    throw Error(Failure::unsupported, "only manifests of schema 2 are supported");
  }
  check_annotations(top);
  const bool is_image = top.find("config") || top.find("layers");
  // Go writes the list of an empty index as null.
  const bool is_index = top.find("manifests") ||
                        (!is_image && std::ranges::count(top.members().all(), "manifests", &Node::key) > 0);
  if (is_index == is_image) {
    throw Error(Failure::malformed, "it is both an index and a manifest, or neither");
  }
  if (const std::string_view type = top.text_of("mediaType");
      is_index ? is_manifest_type(type) : is_index_type(type)) {
    throw Error(Failure::malformed, "it is {}, but has the media type {}",
                is_index ? "an index" : "a manifest", type);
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

bool ImageManifest::is_of_type(std::string_view media_type) const {
  return config ? is_manifest_type(media_type) : is_index_type(media_type);
}

void walk_parts(const std::vector<Descriptor>& tops,
                const std::function<std::vector<Descriptor>(const Descriptor&)>& visit) {
  std::set<std::tuple<std::string, std::uint64_t, bool>> seen;
  for (std::vector<Descriptor> pending(tops.rbegin(), tops.rend()); !pending.empty();) {
    if (seen.size() + pending.size() > limits::image_parts) {
      throw Error(Failure::limit, "the image has more parts than the limit of {}", limits::image_parts);
    }
    const Descriptor part = std::move(pending.back());
    pending.pop_back();
    if (seen.emplace(part.digest, part.size, part.is_manifest).second) {
      const std::vector<Descriptor> children = visit(part);
      pending.insert(pending.end(), children.rbegin(), children.rend());
    }
  }
}

ImageConfig ImageConfig::parse(std::string_view json) {
  const Document document = read_as_go_would(json);
  refuse_other_spellings(document.top(), {"rootfs"});
  const Node rootfs = document.top().at("rootfs");
  refuse_other_spellings(rootfs, {"type", "diff_ids"});
  if (const auto type = rootfs.find("type"); type && type->text() != "layers") {
    throw type->error("must be 'layers'");
  }
  return {platform_in(document.top()), each_converted(rootfs.items_of("diff_ids"), [](Node id) {
            if (!is_blob_digest(id.text())) {
              throw id.error("is no SHA-256 or SHA-512 digest");
            }
            return digest_named(id.text());
          })};
}

// By Docker's "Image Manifest Version 2, Schema 1". Each signature says where the payload ends, and with
// what.
std::optional<std::string> payload_of_schema_1(std::string_view json) {
  if (!has_substring(json, "\"signatures\"")) {
    return std::nullopt;
  }
  return if_input_allows([&] {
    const Document manifest = Document::from_json(json);
    const Node::Children signatures = manifest.top().items_of("signatures");
    const Document header = Document::from_json(
        signatures.empty() ? "" : from_base64((*signatures.begin()).text_of("protected")).value_or(""));
    std::string payload(json.substr(0, static_cast<std::size_t>(header.top().at("formatLength").integer())));
    payload += from_base64(header.top().text_of("formatTail")).value_or("");
    if (!is_of_schema_1(manifest) || !is_of_schema_1(Document::from_json(payload))) {
      throw Error(Failure::malformed, "it is not of schema 1");
    }
    return payload;
  });
}

DigestSet digest_named(std::string_view digest) {
  const std::size_t colon = digest.find(':');
  return {Algorithm::parse(digest.substr(0, colon)), from_hex(digest.substr(colon + 1)).value_or("")};
}

bool has_digest(std::string_view bytes, std::string_view digest) {
  const DigestSet named = digest_named(digest);
  return MultiHasher(named.algorithms()).hash(bytes) == named;
}

}  // namespace digestry::remote::oci
