#include "digestry/base/remote_address.hpp"
#include "digestry/remote/oci/image_walk.hpp"
#include "digestry/remote/oci/images.hpp"

namespace digestry::remote {
namespace oci {
namespace {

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
    return is_reference && m_repository.head(path.bytes()) ? std::optional(Object{path}) : std::nullopt;
  }

  Object named(const RelativePath& path) override {
    if (path.is_top()) {
      throw Error(Failure::usage, "name one of its images, with :TAG or @DIGEST");
    }
    return {path};
  }

  Content read(const Object& object, const ReadPlan& read_plan) override {
    const std::string bytes = intact_manifest(m_repository, object.path.bytes());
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

  void recall(const std::string& stamp, bool is_in_doubt) override { m_walk.recall(stamp, is_in_doubt); }

  std::vector<Image> images(const Object& object, const std::optional<std::string>& platform) override {
    return find_images(m_repository, object.path.bytes(),
                       platform ? std::optional(Platform::parse(*platform)) : std::nullopt);
  }

  bool is_down() const override { return m_repository.client().is_down(); }
  void abandon() override { m_repository.client().abandon(); }

 private:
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
