#include <algorithm>

#include "digestry/base/remote_address.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/remote/oci/image_walk.hpp"

namespace digestry::remote {
namespace oci {
namespace {

// An attestation is listed for the platform "unknown/unknown", and is no image.
const Descriptor& manifest_for(const std::vector<Descriptor>& manifests,
                               const std::optional<Platform>& asked) {
  std::vector<const Descriptor*> images;
  for (const Descriptor& one : manifests) {
    if (!one.platform || one.platform->os != "unknown") {
      images.push_back(&one);
    }
  }
  if (images.size() == 1 && (!asked || !images.front()->platform)) {
    return *images.front();
  }
  const Platform wanted = asked.value_or(Platform::of_this_machine());
  std::vector<std::string> offered;
  std::ranges::transform(images, std::back_inserter(offered), [](const Descriptor* one) {
    return one->platform ? one->platform->text() : "one of no platform";
  });
  std::erase_if(images,
                [&](const Descriptor* one) { return !one->platform || !wanted.takes(*one->platform); });
  if (images.size() > 1) {
    std::erase_if(images, [&](const Descriptor* one) { return one->platform->text() != wanted.text(); });
  }
  if (images.size() != 1) {
    throw Error(Failure::usage, "it has not exactly one image for {}; --platform chooses among {}",
                wanted.text(), join(offered, ", "));
  }
  return *images.front();
}

// One repository, whose tags are its objects.
class Registry final : public Store {
 public:
  Registry(std::string_view address, const Settings& settings, Progress& progress)
      : m_repository(address, settings, progress) {}

  void list(const RelativePath& path, ListingScope /*reach*/,
            const std::function<bool(Object)>& visit) override {
    for (const std::string& tag : m_repository.tags()) {
      if (path.contains(RelativePath(tag)) && !visit({RelativePath(tag)})) {
        return;
      }
    }
  }

  std::optional<Object> find(const RelativePath& path) override {
    const bool is_reference = is_tag(path.bytes()) || is_blob_digest(path.bytes());
    return is_reference && m_repository.head(path.bytes(), true) ? std::optional(Object{path}) : std::nullopt;
  }

  Object named(const RelativePath& path) override {
    if (path.is_top()) {
      throw Error(Failure::usage, "name one of its images, with :TAG or @DIGEST");
    }
    return {path};
  }

  Content read(const Object& object, const ReadPlan& read_plan) override {
    const std::string bytes = intact_manifest(object.path.bytes());
    Progress counted_already;
    Download download(object.path.bytes(), bytes.size(), read_plan, counted_already);
    download.begin({.status = 200});
    download.take(bytes);
    const Content content = download.finish();
    download.hand_over_copy(content);
    return content;
  }

  Examination examine(const Object& object, const std::string& known_stamp,
                      const ReadPlan& read_plan) override {
    return m_walk.examine(object.path.bytes(), known_stamp, read_plan);
  }

  void recall(const std::string& stamp) override { m_walk.recall(stamp); }

  void for_each_layer(const Object& image, const std::optional<std::string>& platform,
                      const std::function<void(std::string_view, const File&)>& visit) override {
    const auto asked = platform ? std::optional(Platform::parse(*platform)) : std::nullopt;
    ImageManifest manifest = ImageManifest::parse(intact_manifest(image.path.bytes()));
    bool is_chosen = false;
    for (std::uint64_t depth = 0; !manifest.config; ++depth) {
      if (depth == limits::archive_depth) {
        throw Error(Failure::limit, "its indexes are nested deeper than the limit of {}",
                    limits::archive_depth);
      }
      const Descriptor next = manifest_for(manifest.manifests, asked);
      is_chosen = next.platform.has_value();
      manifest = ImageManifest::parse(at_place(next.digest, [&] { return intact_manifest(next.digest); }));
    }
    if (asked && !is_chosen) {
      const Platform own = Platform::of_config(copy_of(*manifest.config).read_all(limits::manifest_bytes));
      if (!asked->takes(own)) {
        throw Error(Failure::usage, "it is an image for {}, and not for {}", own.text(), asked->text());
      }
    }
    for (const Descriptor& layer : manifest.layers) {
      visit(layer.digest, copy_of(layer));
    }
  }

  bool is_down() const override { return m_repository.client().is_down(); }
  void abandon() override { m_repository.client().abandon(); }

 private:
  std::string intact_manifest(const std::string& reference) {
    auto served = m_repository.manifest(reference);
    if (!served) {
      throw Error(Failure::absent, "the registry has no such manifest");
    }
    if (!served->is_intact) {
      throw Error(Failure::damaged, "the registry serves other bytes than {} names", served->digest);
    }
    return std::move(served->bytes);
  }

  File copy_of(const Descriptor& blob) {
    File copy;
    if (!at_place(blob.digest, [&] { return m_repository.blob(blob, ReadPlan::copying_into(copy)); })) {
      throw Error(Failure::damaged, "{}: the registry lacks it", blob.digest);
    }
    return copy;
  }

  ImageRepository m_repository;
  ImageWalk m_walk{m_repository};
};

}  // namespace
}  // namespace oci

std::unique_ptr<Store> open_registry(const AbsolutePath& address, const Settings& settings,
                                     Progress& progress) {
  return std::make_unique<oci::Registry>(address.store(), settings, progress);
}

}  // namespace digestry::remote
