#include <cstring>

#include "digestry/tree/git/backends.hpp"
#include "digestry/tree/git/libgit2.hpp"

namespace digestry::inline tree {
namespace {

git_oid to_oid(const ObjectId& id) {
  git_oid oid{};
  std::memcpy(oid.id, id.bytes().data(), id_size(ObjectFormat::sha1));
  return oid;
}

ObjectId from_oid(const git_oid& oid) {
  return ObjectId({reinterpret_cast<const char*>(oid.id), id_size(ObjectFormat::sha1)});
}

bool was_found(int status, std::string_view action = "cannot be read") {
  check_git(status == GIT_ENOTFOUND ? 0 : status, action);
  return status != GIT_ENOTFOUND;
}

// Gives libgit2 the loose objects, before its own reader of those is asked.
class LooseBackend : public git_odb_backend {
 public:
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): the base is zeroed, which the check misses.
  explicit LooseBackend(const GitDirectories& directories) : git_odb_backend(), m_objects(directories) {
    version = GIT_ODB_BACKEND_VERSION;
    read = on_read;
    read_header = on_read_header;
    free = [](git_odb_backend* /*self*/) {};
  }

 private:
  template <typename Work>
  static int without_throwing(Work work) {
    try {
      return work();
    } catch (const std::exception& error) {
      libgit2().git_error_set_str(GIT_ERROR_ODB, error.what());
      return GIT_ERROR;
    }
  }

  static int on_read(void** data, std::size_t* size, git_object_t* type, git_odb_backend* self,
                     const git_oid* oid) {
    return without_throwing([&] {
      const auto object = static_cast<LooseBackend*>(self)->m_objects.read(from_oid(*oid));
      if (!object) {
        return GIT_ENOTFOUND;
      }
      *size = object->bytes.size();
      *type = static_cast<git_object_t>(GIT_OBJECT_COMMIT + static_cast<int>(object->type));
      *data = libgit2().git_odb_backend_data_alloc(self, *size + 1);
      if (*data == nullptr) {
        throw OutOfMemory();
      }
      std::memcpy(*data, object->bytes.c_str(), *size + 1);
      return GIT_OK;
    });
  }

  // libgit2 may read a header itself, once the file is known to be no FIFO.
  static int on_read_header(std::size_t* /*size*/, git_object_t* /*type*/, git_odb_backend* self,
                            const git_oid* oid) {
    return without_throwing([&] {
      static_cast<LooseBackend*>(self)->m_objects.path_of(from_oid(*oid));
      return GIT_ENOTFOUND;
    });
  }

  LooseObjects m_objects;
};

class Libgit2Objects final : public ObjectStore {
 public:
  explicit Libgit2Objects(const GitDirectories& directories) : m_loose(directories) {
    const auto check = [](int status) {
      check_git(status < 0 ? GIT_ERROR : 0, "cannot open the repository");
    };
    check(m_git.git_repository_open_bare(Out(m_repository), directories.own.c_str()));
    // Left to itself it would read the user's configuration too, and fail if it may not.
    ConfigHandle config;
    check(m_git.git_config_open_ondisk(Out(config), (directories.common + "config").c_str()));
    check(m_git.git_repository_set_config(m_repository.get(), config.get()));
    check(m_git.git_repository_odb(Out(m_objects), m_repository.get()));
    constexpr int priority_of_packs = 2;  // Loose objects have 1.
    check(m_git.git_odb_add_backend(m_objects.get(), &m_loose, priority_of_packs));
  }

  std::optional<Object> read(const ObjectId& id) override {
    const git_oid oid = to_oid(id);
    GitHandle<git_odb_object, &Libgit2::git_odb_object_free> stored;
    if (!was_found(m_git.git_odb_read(Out(stored), m_objects.get(), &oid))) {
      return std::nullopt;
    }
    return Object{static_cast<ObjectType>(m_git.git_odb_object_type(stored.get()) - GIT_OBJECT_COMMIT),
                  std::string(static_cast<const char*>(m_git.git_odb_object_data(stored.get())),
                              m_git.git_odb_object_size(stored.get()))};
  }

  std::optional<std::uint64_t> size_of(const ObjectId& id) override {
    const git_oid oid = to_oid(id);
    std::size_t size = 0;
    git_object_t type = GIT_OBJECT_ANY;
    return was_found(m_git.git_odb_read_header(&size, &type, m_objects.get(), &oid)) ? std::optional(size)
                                                                                     : std::nullopt;
  }

  std::optional<ObjectId> look_up(const std::string& name) override {
    const std::string action = fmt::format("there is no revision '{}'", name);
    // revparse would parse the object, and is stricter with authors and taggers than git is.
    if (git_oid prefix{}, whole{}; name.size() >= GIT_OID_MINPREFIXLEN &&
                                   m_git.git_oid_fromstrn(&prefix, name.data(), name.size()) == 0) {
      return was_found(m_git.git_odb_exists_prefix(&whole, m_objects.get(), &prefix, name.size()), action)
                 ? std::optional(from_oid(whole))
                 : std::nullopt;
    }
    GitHandle<git_object, &Libgit2::git_object_free> object;
    if (!was_found(m_git.git_revparse_single(Out(object), m_repository.get(), name.c_str()), action)) {
      return std::nullopt;
    }
    return from_oid(*m_git.git_object_id(object.get()));
  }

 private:
  const Libgit2& m_git = libgit2();
  LooseBackend m_loose;  // It outlives the two that use it.
  RepositoryHandle m_repository;
  GitHandle<git_odb, &Libgit2::git_odb_free> m_objects;
};

}  // namespace

std::unique_ptr<ObjectStore> open_objects_by_libgit2(const GitDirectories& directories) {
  return std::make_unique<Libgit2Objects>(directories);
}

}  // namespace digestry::inline tree
