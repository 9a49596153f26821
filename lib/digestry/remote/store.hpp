#pragma once

#include <functional>
#include <memory>

#include "digestry/base/file.hpp"
#include "digestry/base/path.hpp"
#include "digestry/base/progress.hpp"
#include "digestry/digest/digest_set.hpp"
#include "digestry/remote/settings.hpp"

// The interface that each kind of remote store implements. Such a store is listed flat, page by
// page, so that memory does not grow with it.
namespace digestry::remote {

// What a listing says of an object, before it is read.
struct Object {
  RelativePath path;  // From the top of the store.
  std::uint64_t size = 0;
  std::string version;  // Such as an ETag, by which a read can insist on these very bytes.
  // While it stays the same, the object need not be read again. Empty if the listing cannot tell.
  std::string stamp;
  Timestamp modified;
  std::optional<Error> fault;  // If it is set, this is no object, but a folder that could not be listed.
};

struct Content {
  std::uint64_t size = 0;
  DigestSet digests;
};

// What to do with the bytes that are read. Any thread may call its functions.
struct ReadPlan {
  Algorithms algorithms;
  // Bytes are hashed as they come. This sees the first of them, and says whether to keep a temporary copy.
  std::function<bool(std::string_view name, std::uint64_t size, std::string_view start)> wants_copy;
  std::function<void(std::string_view name, const Content& content, File copy)> take_copy;

  static ReadPlan copying_into(File& file) {
    return {{},
            [](auto...) { return true; },
            [&file](auto, const Content&, File copy) { file = std::move(copy); }};
  }
};

// What an object refers to by digest, as an image does to its manifests, configs and layers.
struct Part {
  enum class State { holds, differs, absent, doubtful };

  RelativePath name;
  DigestSet claimed;
  State state = State::holds;
  Content content;
  std::string doubt;
};

// What a scan finds when it looks at one object.
struct Examination {
  enum class Outcome { unchanged, read, gone, spoiled };  // Spoiled: served with other bytes than its digest.

  Outcome outcome = Outcome::unchanged;
  Content content;
  std::string stamp;
  Timestamp modified;
  std::vector<Part> parts;
};

// One tar of an image's file system.
struct Layer {
  enum class Packing { plain, gzip, zstd, unstated };

  std::string name;
  Packing packing = Packing::unstated;  // As its media type says.
  DigestSet diff_id;  // Of the plain tar. Empty for the archive of an artifact, which is no image.
  std::function<File()> download;  // To a temporary file.
};

struct Image {
  std::string name;
  std::vector<Layer> layers;  // From the lowest.
};

// Opened for one scan or one subject, and any thread may use it. It sends no request that changes the store.
// Errors give the cause alone. They are Failure::absent only if the object is known to be gone, and
// Failure::unavailable if another try may do better.
class Store {
 public:
  enum class ListingScope { beneath, at_and_beneath };

  virtual ~Store() = default;

  // Visits objects until `visit` returns false. Throws if the listing is cut short. Even a whole one may miss
  // an object that is being replaced, so only `find` shows that one is gone.
  virtual void list(const RelativePath& path, ListingScope reach,
                    const std::function<bool(Object)>& visit) = 0;
  virtual std::optional<Object> find(const RelativePath& path) = 0;
  bool has_any(const RelativePath& beneath) {
    bool is_found = false;
    list(beneath, ListingScope::beneath, [&](const Object&) { return !(is_found = true); });
    return is_found;
  }
  // Whether it is there, even if it may not be listed.
  virtual bool has_folder(const RelativePath& path) { return has_any(path); }

  // A store that is listed folder by folder passes over those for which this holds.
  virtual void spare_folders(const std::function<bool(const RelativePath&)>& /*is_spared*/) {}

  // The object that a user has named. Throws if there is none, with advice on how this kind of store is
  // addressed.
  virtual Object named(const RelativePath& path) = 0;
  // Reads the object's own bytes, and none of its parts.
  virtual Content read(const Object& object, const ReadPlan& read_plan) = 0;

  // Reads it and its parts, unless they are as `known_stamp` says.
  virtual Examination examine(const Object& object, const std::string& known_stamp,
                              const ReadPlan& read_plan) = 0;
  // Call it before `examine` with each stamp of an earlier scan, so that a part which objects share is not
  // read again. Each part of an object that is in doubt is read again, whichever others share it.
  virtual void recall(const RelativePath& /*path*/, const std::string& /*stamp*/, bool /*is_in_doubt*/) {}

  // Each image that some runtime would take for the object on that platform. They must not outlast the store.
  virtual std::vector<Image> images(const Object& /*object*/,
                                    const std::optional<std::string>& /*platform*/) {
    throw Error(Failure::usage, "is not an image");
  }

  // Whether so many requests have failed that no more are sent.
  virtual bool is_down() const = 0;
  // Ends the transfers of all threads, and any that follow.
  virtual void abandon() = 0;
};

// Opens the whole store in which the address lies. `progress` has to outlast it.
using StoreOpener = std::unique_ptr<Store>(const AbsolutePath& address, const Settings& settings,
                                           Progress& progress);

StoreOpener open_bucket, open_registry, open_whole_registry, open_site;

}  // namespace digestry::remote
