#include "digestry/tree/git/repository.hpp"

#include <unistd.h>

#include <algorithm>
#include <utility>

#include "digestry/base/encoding.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/text.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/tree/git/libgit2.hpp"

namespace digestry {
namespace {

using ReferenceHandle = GitHandle<git_reference, &Libgit2::git_reference_free>;

constexpr std::array<std::string_view, 4> type_names{"commit", "tree", "blob", "tag"};
constexpr std::size_t tree_cache_bytes = 8 * limits::mib;

git_oid to_oid(const ObjectId& id) {
  git_oid oid{};
  std::memcpy(oid.id, id.bytes().data(), ObjectId::size);
  return oid;
}

ObjectId from_oid(const git_oid* oid) {
  return ObjectId({reinterpret_cast<const char*>(oid->id), ObjectId::size});
}

// libgit2 says only which setting it does not know.
void check_opened(int status) {
  try {
    check_git(status, "cannot open the repository");
  } catch (const Error& error) {
    const std::string cause = ascii_lower(error.what());
    if (cause.find("extensions.objectformat") != std::string::npos) {
      throw Error(Failure::unsupported,
                  "is a SHA-256 repository (extensions.objectFormat), which digestry cannot read");
    }
    if (cause.find("extensions.refstorage") != std::string::npos) {
      throw Error(Failure::unsupported,
                  "keeps its refs in a reftable (extensions.refStorage), which digestry cannot read");
    }
    throw status == GIT_ENOTFOUND ? Error(Failure::absent, "is not a git repository, or not the top of one")
                                  : error;
  }
}

void check_object_read(int status, const ObjectId& id) {
  if (status == GIT_ENOTFOUND) {
    throw Error(Failure::damaged, "the object {} is missing; the repository is damaged, or a partial clone",
                id.hex());
  }
  if (status < 0) {
    check_git(status, "cannot read the object " + id.hex());
  }
}

template <typename Parse>
auto parse_object(const ObjectId& id, Parse parse) {
  try {
    return parse();
  } catch (const Error& error) {
    throw error.at("the object " + id.hex());
  }
}

}  // namespace

struct Repository::Handles {
  GitHandle<git_repository, &Libgit2::git_repository_free> repository;
  GitHandle<git_odb, &Libgit2::git_odb_free> objects;
  GitHandle<git_config, &Libgit2::git_config_free> config;
  std::unique_ptr<Hasher> sha1 = Hasher::create(algorithms::sha1);
};

Repository::Repository(std::string directory)
    : m_directory(std::move(directory)), m_handles(std::make_unique<Handles>()) {
  check_plain_files(has_work_tree_layout(m_directory) ? m_directory + "/.git" : m_directory);
  const Libgit2& git = libgit2();
  check_opened(git.git_repository_open_ext(Out(m_handles->repository), m_directory.c_str(),
                                           GIT_REPOSITORY_OPEN_NO_SEARCH, nullptr));
  check_plain_files(common_directory());
  check_git(git.git_repository_odb(Out(m_handles->objects), m_handles->repository.get()),
            "cannot open its objects");
  check_git(git.git_repository_config_snapshot(Out(m_handles->config), m_handles->repository.get()),
            "cannot read its configuration");
}

Repository::~Repository() = default;

std::string Repository::git_directory() const {
  return libgit2().git_repository_path(m_handles->repository.get());
}

std::string Repository::common_directory() const {
  return libgit2().git_repository_commondir(m_handles->repository.get());
}

std::optional<std::string> Repository::setting(const char* key) const {
  const char* value = nullptr;
  const bool is_set = libgit2().git_config_get_string(&value, m_handles->config.get(), key) == 0;
  return is_set ? std::optional<std::string>(value) : std::nullopt;
}

std::optional<bool> Repository::flag(const char* key) const {
  int value = 0;
  return libgit2().git_config_get_bool(&value, m_handles->config.get(), key) == 0 ? std::optional(value != 0)
                                                                                  : std::nullopt;
}

Object Repository::read(const ObjectId& id) {
  const Libgit2& git = libgit2();
  const git_oid oid = to_oid(id);
  GitHandle<git_odb_object, &Libgit2::git_odb_object_free> stored;
  check_object_read(git.git_odb_read(Out(stored), m_handles->objects.get(), &oid), id);
  Object object{static_cast<ObjectType>(git.git_odb_object_type(stored.get()) - GIT_OBJECT_COMMIT),
                {static_cast<const char*>(git.git_odb_object_data(stored.get())),
                 git.git_odb_object_size(stored.get())}};

  Hasher& sha1 = *m_handles->sha1;
  sha1.update(git_object_header(type_names.at(static_cast<std::size_t>(object.type)), object.bytes.size()));
  sha1.update(object.bytes);
  if (sha1.finish() != id.bytes()) {
    throw Error(Failure::damaged, "the object {} does not have the bytes that its id stands for", id.hex());
  }
  return object;
}

std::string Repository::read_as(const ObjectId& id, ObjectType type) {
  Object object = read(id);
  if (object.type != type) {
    throw Error(Failure::damaged, "the object {} is not a {}", id.hex(),
                type_names.at(static_cast<std::size_t>(type)));
  }
  return std::move(object.bytes);
}

Commit Repository::read_commit(const ObjectId& id) {
  const std::string bytes = read_as(id, ObjectType::commit);
  return parse_object(id, [&] { return parse_commit(id, bytes); });
}

// Two generations stand in for a least-recently-used list.
std::shared_ptr<const Tree> Repository::read_tree(const ObjectId& id) {
  if (const auto recent = m_recent_trees.find(id); recent != m_recent_trees.end()) {
    return recent->second;
  }
  std::shared_ptr<const Tree> tree;
  if (const auto older = m_older_trees.find(id); older != m_older_trees.end()) {
    tree = older->second;
  } else {
    std::string bytes = read_as(id, ObjectType::tree);
    tree = parse_object(id, [&] { return std::make_shared<const Tree>(std::move(bytes)); });
  }
  if (m_recent_bytes > tree_cache_bytes) {
    m_older_trees = std::exchange(m_recent_trees, {});
    m_recent_bytes = 0;
  }
  m_recent_bytes += tree->footprint();
  return m_recent_trees.emplace(id, std::move(tree)).first->second;
}

std::uint64_t Repository::size_of(const ObjectId& id) const {
  const git_oid oid = to_oid(id);
  std::size_t size = 0;
  git_object_t type = GIT_OBJECT_ANY;
  check_object_read(libgit2().git_odb_read_header(&size, &type, m_handles->objects.get(), &oid), id);
  return size;
}

Revision Repository::resolve(const std::string& name) {
  refs_stamp();  // Refuses a FIFO among the refs.
  GitHandle<git_object, &Libgit2::git_object_free> object;
  check_git(libgit2().git_revparse_single(Out(object), m_handles->repository.get(), name.c_str()),
            fmt::format("there is no revision '{}'", name));
  return peel(from_oid(libgit2().git_object_id(object.get())));
}

Revision Repository::peel(const ObjectId& id) {
  Revision revision;
  ObjectId next = id;
  Object object = read(next);
  for (; object.type == ObjectType::tag; object = read(next)) {
    revision.tag = id;
    next = parse_object(next, [&] { return parse_tag_target(object.bytes); });
  }
  if (object.type == ObjectType::commit) {
    revision.commit = next;
    revision.tree = parse_object(next, [&] { return parse_commit(next, object.bytes).tree; });
  } else if (object.type == ObjectType::tree) {
    revision.tree = next;
  }
  return revision;
}

Refs Repository::refs() const {
  const Libgit2& git = libgit2();
  GitHandle<git_reference_iterator, &Libgit2::git_reference_iterator_free> iterator;
  check_git(git.git_reference_iterator_new(Out(iterator), m_handles->repository.get()),
            "cannot list the refs");
  Refs refs;
  while (true) {
    ReferenceHandle ref;
    const int status = git.git_reference_next(Out(ref), iterator.get());
    if (status == GIT_ITEROVER) {
      break;
    }
    check_git(status, "cannot list the refs");
    if (const git_oid* const target = git.git_reference_target(ref.get())) {
      refs.emplace(git.git_reference_name(ref.get()), from_oid(target));
    }
  }
  if (const auto detached = symbolic_target("HEAD") ? std::nullopt : head()) {
    refs.emplace("HEAD", *detached);
  }
  return refs;
}

std::optional<std::string> Repository::symbolic_target(const char* name) const {
  ReferenceHandle ref;
  const int status = libgit2().git_reference_lookup(Out(ref), m_handles->repository.get(), name);
  const char* const target = status == 0 ? libgit2().git_reference_symbolic_target(ref.get()) : nullptr;
  return target != nullptr ? std::optional<std::string>(target) : std::nullopt;
}

std::optional<ObjectId> Repository::head() const {
  git_oid oid{};
  const int status = libgit2().git_reference_name_to_id(&oid, m_handles->repository.get(), "HEAD");
  if (status == GIT_ENOTFOUND) {
    return std::nullopt;
  }
  check_git(status, "cannot read HEAD");
  return from_oid(&oid);
}

std::set<ObjectId> Repository::shallow_commits() const {
  const std::string path = common_directory() + "shallow";
  const std::string text =
      ::access(path.c_str(), F_OK) == 0 ? read_text_file(path, limits::git_text_bytes) : "";
  std::set<ObjectId> commits;
  for (const std::string_view line : split(trim(text), '\n')) {
    commits.insert(at_place(path, [&] { return ObjectId(from_hex(line).value_or("")); }));
  }
  return commits;
}

std::optional<Version> read_gitlink(const std::string& directory) {
  if (!has_work_tree_layout(directory)) {
    return std::nullopt;
  }
  Version gitlink{.mode = FileMode::gitlink()};
  try {
    if (const auto head = Repository(directory).head()) {
      gitlink.digests.add(algorithms::git_commit, head->bytes());
    }
  } catch (const Error& error) {
    // A gitlink without a commit stops only the digests that need one, and they say so.
    return error.failure() == Failure::absent ? std::nullopt : std::optional(gitlink);
  }
  return gitlink;
}

}  // namespace digestry
