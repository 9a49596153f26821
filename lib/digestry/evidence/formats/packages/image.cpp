#include <algorithm>
#include <functional>
#include <set>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/indexes/oci_layout.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/tree/archive/decompression.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

// An OCI image layout, or what `docker save` writes, which may be both.
namespace digestry::evidence {
namespace {

// As Docker completes it: "app:1" is "docker.io/library/app:1".
std::string_view short_image_name(std::string_view name) {
  consume(name, "docker.io/");
  consume(name, "library/");
  return name;
}

// A configuration is called "HEX.json", "sha256:HEX" or "blobs/sha256/HEX", but Jib calls it "config.json".
std::optional<std::string> digest_in_config_name(const RelativePath& path) {
  const auto bytes = from_hex(path.name().substr(path.name().find(':') + 1, 2 * algorithms::sha256.size()));
  return bytes && bytes->size() == algorithms::sha256.size() ? bytes : std::nullopt;
}

// Some tools give an artifact a configuration of an image's media type, which is empty or was never filled
// in.
bool describes_file_system(std::string_view configuration) {
  if (trim(configuration).empty()) {
    return false;
  }
  const Document document = Document::from_json(configuration);
  remote::oci::refuse_other_spellings(document.top(), {"rootfs"});
  const auto rootfs = document.top().find("rootfs");
  if (!rootfs) {
    return false;
  }
  remote::oci::refuse_other_spellings(*rootfs, {"type", "diff_ids"});
  return !rootfs->text_of("type").empty() || !rootfs->items_of("diff_ids").empty();
}

// So that it hides nothing that is wrong with the other files.
Result unverifiable_by(const Error& error, std::string name) {
  error.rethrow_unless_about_input();
  return {std::move(name), Status::unverifiable, error.what()};
}

class ImageReader {
 public:
  ImageReader(const BlobStore& store, const ArchiveLimits& limits) : m_store(store), m_limits(limits) {}

  std::optional<Evidence> read() && {
    const RelativePath index("index.json");
    const RelativePath manifest("manifest.json");
    const bool is_saved = m_store.open(manifest) && trim(bytes_of(manifest)).starts_with('[');
    // podman loads by index.json, whether or not oci-layout is beside it.
    if (m_store.open(index) && (m_store.open(RelativePath("oci-layout")) || is_saved)) {
      read_layout(index);
    }
    if (is_saved) {
      read_top(manifest, [&](Node top) {
        std::ranges::for_each(top.items().all(), [&](Node one) { read_docker_image(one); });
      });
    }
    if (is_saved && m_index) {
      require_all_saved();
    }
    if (m_index) {
      for (const Indexed& entry : *m_index) {
        std::ranges::for_each(entry.contents.images, [&](const auto& image) { check_diff_ids(image); });
      }
    }
    if (m_tops.empty()) {
      return std::nullopt;
    }
    if (files().empty()) {
      throw Error(Failure::absent, "it holds no image");
    }
    std::ranges::move(m_tops, std::back_inserter(files()));
    settle_listing(files());
    m_evidence.home = Home::itself;
    return std::move(m_evidence);
  }

 private:
  // An entry of index.json.
  struct Indexed {
    OciLayout::Entry contents;
    std::string digest;
    std::set<std::string, std::less<>> names;
    bool is_saved = false;  // manifest.json has one of its images too.
  };

  std::vector<ListedFile>& files() { return m_evidence.artifacts.front().files; }

  std::string bytes_of(const RelativePath& path) const {
    return at_place(path.bytes(), [&] {
      const auto file = m_store.open(path);
      if (!file) {
        throw Error(Failure::absent, "is not there");
      }
      return file->read_all(limits::descriptor_bytes);
    });
  }

  // It is a claim too, so that a copy of the image cannot have another.
  void read_top(const RelativePath& path, const std::function<void(Node)>& read) {
    const std::string bytes = bytes_of(path);
    at_place(path.bytes(), [&] { read(Document::from_json(bytes).top()); });
    m_tops.push_back({path, {algorithms::sha256, hash_bytes(algorithms::sha256, bytes)}});
  }

  void read_layout(const RelativePath& index) {
    OciLayout layout =
        read_oci_layout(index, {[&](const RelativePath& path) { return m_store.open(path).has_value(); },
                                [&](const RelativePath& path) { return bytes_of(path); }});
    m_evidence = std::move(layout.evidence);
    m_index.emplace();
    read_top(index, [&](Node top) {
      for (const Node descriptor : top.items_of("manifests")) {
        const auto annotation = [&](std::string_view key) {
          return descriptor.find("annotations") ? descriptor.at("annotations").text_of(key) : "";
        };
        const std::string_view name = annotation("org.opencontainers.image.ref.name");
        const std::string digest(descriptor.text_of("digest"));
        m_evidence.notes.push_back(
            fmt::format("The digest to pin{}{} is {}.", name.empty() ? "" : " for ", name, digest));
        m_index->push_back({std::move(layout.entries.at(m_index->size())),
                            digest,
                            {std::string(short_image_name(name)),
                             std::string(short_image_name(annotation("io.containerd.image.name")))}});
      }
    });
  }

  // The configuration's digest is the image's ID, and it has the digests of the plain layers.
  void read_docker_image(Node image) {
    remote::oci::refuse_other_spellings(image, {"Config", "Layers", "RepoTags"});
    const RelativePath configuration = image.at("Config").as(listed_path);
    const auto named = digest_in_config_name(configuration);
    const DigestSet id(algorithms::sha256,
                       named ? *named : hash_bytes(algorithms::sha256, bytes_of(configuration)));
    files().push_back({configuration, id});
    m_evidence.notes.push_back(fmt::format("Its image ID is sha256:{}.", id.hex(algorithms::sha256)));
    const auto bytes = m_store.open(configuration) ? std::optional(bytes_of(configuration)) : std::nullopt;
    if (!bytes || hash_bytes(algorithms::sha256, *bytes) != id.at(algorithms::sha256)) {
      return;
    }
    const std::vector<DigestSet> plain =
        at_place(configuration.bytes(), [&] { return remote::oci::ImageConfig::parse(*bytes).diff_ids; });
    const std::vector<Node> layers = image.items_of("Layers").all();
    if (layers.size() != plain.size()) {
      throw image.error("it has {}, but its configuration lists {}", counted(layers.size(), "layer"),
                        plain.size());
    }
    for (std::size_t i = 0; i < layers.size(); ++i) {
      read_docker_layer(layers[i].as(listed_path), plain[i]);
    }
    if (m_index) {
      compare_with_index(image, *bytes, plain);
    }
  }

  // Some programs load by index.json, and others by manifest.json, so the two have to name the same images.
  void compare_with_index(Node image, std::string_view configuration, const std::vector<DigestSet>& plain) {
    const std::vector<Node> tags = image.items_of("RepoTags").all();
    bool is_indexed = false;
    for (Indexed& entry : *m_index) {
      bool has_image = false;
      for (const remote::oci::ImageManifest& one : entry.contents.images) {
        if (one.config->size == configuration.size() && one.layers.size() == plain.size() &&
            remote::oci::has_digest(configuration, one.config->digest)) {
          has_image = is_indexed = entry.is_saved = true;
          for (std::size_t i = 0; i < plain.size(); ++i) {
            read_docker_layer(path_of_oci_blob(one.layers[i]), plain[i]);
          }
        }
      }
      for (const Node tag : tags) {
        if (!has_image && entry.names.contains(short_image_name(tag.text()))) {
          note_two_images(fmt::format("index.json gives the name {} to another image", tag.text()));
        }
      }
    }
    if (!is_indexed) {
      note_two_images(fmt::format("index.json does not lead to the image {}", image.text_of("Config")));
    }
  }

  // An index whose platforms the exporting machine could not run is left out of manifest.json, as an artifact
  // is.
  void require_all_saved() {
    for (const Indexed& entry : *m_index) {
      const auto& images = entry.contents.images;
      if (!entry.is_saved && !entry.contents.is_index && !images.empty() &&
          images.front().config->is_image_config() &&
          std::ranges::any_of(images.front().layers, &remote::oci::Descriptor::is_image_layer)) {
        note_two_images(fmt::format("it lacks the image {} of index.json", entry.digest));
      }
    }
  }

  // A runtime that already has a layer of that diff_id uses it, and any other refuses the image. A blob that
  // is absent or damaged fails its own claim, so only what that would miss is reported here.
  void check_diff_ids(const remote::oci::ImageManifest& image) {
    const RelativePath configuration = path_of_oci_blob(*image.config);
    if (!image.config->is_image_config() || !m_store.open(configuration) ||
        std::ranges::none_of(image.layers, &remote::oci::Descriptor::is_image_layer)) {
      return;
    }
    const std::string bytes = bytes_of(configuration);
    try {
      if (remote::oci::has_digest(bytes, image.config->digest) && describes_file_system(bytes)) {
        check_layers(image.layers, remote::oci::ImageConfig::parse(bytes).diff_ids);
      }
    } catch (const Error& error) {
      m_evidence.results.push_back(unverifiable_by(error, configuration.bytes()));
    }
  }

  void check_layers(std::vector<remote::oci::Descriptor> layers, const std::vector<DigestSet>& plain) {
    // containerd passes over an attachment, which then need not have a diff_id.
    if (plain.size() != layers.size()) {
      std::erase_if(layers, std::not_fn(&remote::oci::Descriptor::is_image_layer));
    }
    if (plain.size() != layers.size()) {
      throw Error(Failure::malformed, "it lists {}, but its manifest has {}", counted(plain.size(), "layer"),
                  layers.size());
    }
    for (std::size_t i = 0; i < plain.size(); ++i) {
      check_diff_id(layers[i], plain[i]);
    }
  }

  void check_diff_id(const remote::oci::Descriptor& layer, const DigestSet& plain) {
    const RelativePath path = path_of_oci_blob(layer);
    const DigestSet named = remote::oci::digest_named(layer.digest);
    const auto file = m_store.open(path);
    if (!file || !layer.is_image_layer() || !m_judged_layers.emplace(path, plain.packed()).second) {
      return;
    }
    const Compression compression = compression_of(file->read_at(0, 512));
    if (compression == Compression::none && named == plain) {
      return;
    }
    Result result = judge_decompressed(path, *file, compression, plain);
    if (result.status != Status::match && digest_as_stored(*file, named) == named) {
      m_evidence.results.push_back(std::move(result));
    }
  }

  void note_two_images(std::string_view cause) {
    m_evidence.results.push_back({"manifest.json", Status::unverifiable,
                                  fmt::format("{}, so programs would load different images", cause)});
  }

  // Most layers are saved plain. One that is compressed, or that a layout names otherwise, is judged here.
  void read_docker_layer(const RelativePath& path, const DigestSet& plain) {
    if (!m_judged_layers.emplace(path, plain.packed()).second) {
      return;
    }
    const auto file = m_store.open(path);
    const Compression compression = file ? compression_of(file->read_at(0, 512)) : Compression::none;
    const auto known = std::ranges::find(files(), path, &ListedFile::path);
    if (compression == Compression::none && (known == files().end() || known->digests == plain)) {
      files().push_back({path, plain});
    } else if (file) {
      m_evidence.results.push_back(judge_decompressed(path, *file, compression, plain));
      if (known == files().end()) {  // So that a copy of the image cannot have other bytes there.
        files().push_back({path, digest_as_stored(*file, plain)});
      }
    }
  }

  // By the algorithm of `like`.
  static DigestSet digest_as_stored(const File& file, const DigestSet& like) {
    Progress unobserved;
    file.rewind();
    return FileReader(like.algorithms(), unobserved).read(file).digests;
  }

  Result judge_decompressed(const RelativePath& path, const File& file, Compression compression,
                            const DigestSet& plain) const {
    const std::string name = path.bytes() + ", decompressed";
    if (compression == Compression::none) {
      return judge(name, plain, digest_as_stored(file, plain), {});
    }
    const Algorithm algorithm = plain.algorithms().front();
    const std::unique_ptr<Hasher> hasher = Hasher::create(algorithm);
    const ArchiveBudget budget(m_limits, FileStamp::of(file).size);
    try {
      std::uint64_t size = 0;
      Decompression stream(file, compression);
      for (std::string_view block = stream.next_block(); !block.empty(); block = stream.next_block()) {
        budget.check_stream(size += block.size());
        hasher->update(block);
      }
    } catch (const Error& error) {
      return unverifiable_by(error, name);
    }
    return judge(name, plain, DigestSet(algorithm, hasher->finish()), {});
  }

  const BlobStore& m_store;
  const ArchiveLimits& m_limits;
  Evidence m_evidence{.format = Format::oci, .artifacts = {Artifact{"the image"}}};
  std::vector<ListedFile> m_tops;
  std::optional<std::vector<Indexed>> m_index;  // If there is an index.json.
  std::set<std::pair<RelativePath, std::string>> m_judged_layers;
};

}  // namespace

std::optional<LoadedEvidence> try_image(const EvidenceFile& input) {
  const auto store = input.store();
  if (!store) {
    return std::nullopt;
  }
  auto evidence = ImageReader(*store, input.options.archive_limits).read();
  if (!evidence) {
    throw Error(Failure::unsupported,
                "is not a document of evidence, an image or an OCM archive; give the evidence first, and "
                "then the subject");
  }
  return loaded_by_its_claims(std::move(*evidence));
}

}  // namespace digestry::evidence
