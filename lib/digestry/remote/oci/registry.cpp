#include "digestry/base/remote_address.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/remote/oci/image_walk.hpp"
#include "digestry/remote/oci/images.hpp"

namespace digestry::remote {
namespace oci {
namespace {

// One repository, whose tags are its objects.
class Registry final : public Store {
 public:
  Registry(std::string_view address, const Settings& settings, std::shared_ptr<Client> client,
           Progress& progress, std::optional<net::Url> base = {})
      : m_client(std::move(client)), m_repository(address, settings, *m_client, progress, std::move(base)) {}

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

  void recall(const RelativePath& /*path*/, const std::string& stamp, bool is_in_doubt) override {
    m_walk.recall(stamp, is_in_doubt);
  }

  std::vector<Image> images(const Object& object, const std::optional<std::string>& platform) override {
    return find_images(m_repository, object.path.bytes(),
                       platform ? std::optional(Platform::parse(*platform)) : std::nullopt);
  }

  bool is_down() const override { return m_client->is_down(); }
  void abandon() override { m_client->abandon(); }

 private:
  std::shared_ptr<Client> m_client;
  ImageRepository m_repository;
  ImageWalk m_walk{m_repository};
};

// The repositories that a registry's catalog lists, or those under a prefix. An object is REPOSITORY:TAG.
class WholeRegistry final : public Store {
 public:
  WholeRegistry(std::string_view address, const Settings& settings, Progress& progress)
      : m_host(address.substr(0, address.find('/') + 1)),
        m_prefix(address.substr(m_host.size(), address.size() - m_host.size() - 1)),
        m_settings(settings),
        m_progress(progress),
        m_client(std::make_shared<Client>(settings, progress)),
        m_catalog(m_host, settings, *m_client, progress) {}

  void list(const RelativePath& path, ListingScope /*reach*/,
            const std::function<bool(Object)>& visit) override {
    const auto [only, tag] = split_path(path);
    std::vector<std::string> names = tag.is_top() ? m_catalog.catalog() : std::vector{only};
    std::erase_if(names, [&](const std::string& name) { return !name.starts_with(m_prefix); });
    if (names.empty()) {  // So does a registry whose storage is not mounted.
      throw Error(Failure::absent,
                  "its catalog lists no repository there, so nothing was checked; is the address right?");
    }
    for (const std::string& name : names) {
      if ((!tag.is_top() || path.contains(RelativePath(name))) &&
          !(m_is_spared && m_is_spared(RelativePath(name))) && !list_tags(name, tag, visit)) {
        return;
      }
    }
  }

  std::optional<Object> find(const RelativePath& path) override {
    const auto [name, tag] = split_path(path);
    return repository(name).find(tag) ? std::optional(Object{path}) : std::nullopt;
  }

  void spare_folders(const std::function<bool(const RelativePath&)>& is_spared) override {
    m_is_spared = is_spared;
  }

  Object named(const RelativePath& /*path*/) override {
    throw Error(Failure::usage, "is a whole registry, which can only be watched; name one of its images");
  }

  Content read(const Object& object, const ReadPlan& read_plan) override {
    const auto [name, tag] = split_path(object.path);
    return repository(name).read({tag}, read_plan);
  }

  Examination examine(const Object& object, const std::string& known_stamp,
                      const ReadPlan& read_plan) override {
    const auto [name, tag] = split_path(object.path);
    Examination result = repository(name).examine({tag}, known_stamp, read_plan);
    for (Part& part : result.parts) {
      part.name = part.name == tag ? object.path : part.name;
    }
    return result;
  }

  // A registry may keep a blob once for each repository, so what one has served says nothing of another.
  void recall(const RelativePath& path, const std::string& stamp, bool is_in_doubt) override {
    const auto [name, tag] = split_path(path);
    repository(name).recall(tag, stamp, is_in_doubt);
  }

  bool is_down() const override { return m_client->is_down(); }
  void abandon() override { m_client->abandon(); }

 private:
  static std::pair<std::string, RelativePath> split_path(const RelativePath& path) {
    std::string_view rest = path.bytes();
    const std::string_view name = take_until(rest, ":");
    consume(rest, ":");
    return {std::string(name), RelativePath(rest)};
  }

  Registry& repository(const std::string& name) {
    const net::Url base = m_catalog.base();
    const std::scoped_lock lock(m_mutex);
    return m_repositories.try_emplace(name, m_host + name, m_settings, m_client, m_progress, base)
        .first->second;
  }

  // False once the visitor has seen enough.
  bool list_tags(const std::string& name, const RelativePath& only,
                 const std::function<bool(Object)>& visit) {
    std::vector<Object> tags;
    try {
      repository(name).list(only, ListingScope::at_and_beneath, [&](const Object& tag) {
        tags.push_back({RelativePath(name + ":" + tag.path.bytes())});
        return true;
      });
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      // A repository is in the catalog from its first blob on, and has no list of tags until its first tag.
      if (error.failure() != Failure::absent) {
        tags = {{.path = RelativePath(only.is_top() ? name : name + ":" + only.bytes()), .fault = error}};
      }
    }
    return std::ranges::all_of(tags, std::cref(visit));
  }

  std::string m_host;  // These two end in a slash, unless they are empty.
  std::string m_prefix;
  Settings m_settings;
  Progress& m_progress;
  std::shared_ptr<Client> m_client;
  ImageRepository m_catalog;
  std::function<bool(const RelativePath&)> m_is_spared;
  std::mutex m_mutex;  // Guards the map, and not what is in it.
  std::map<std::string, Registry> m_repositories;
};

}  // namespace
}  // namespace oci

std::unique_ptr<Store> open_registry(const AbsolutePath& address, const Settings& settings,
                                     Progress& progress) {
  return std::make_unique<oci::Registry>(address.store(), settings,
                                         std::make_shared<Client>(settings, progress), progress);
}

std::unique_ptr<Store> open_whole_registry(const AbsolutePath& address, const Settings& settings,
                                           Progress& progress) {
  return std::make_unique<oci::WholeRegistry>(address.store(), settings, progress);
}

}  // namespace digestry::remote
