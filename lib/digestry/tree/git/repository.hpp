#pragma once

#include <memory>
#include <set>
#include <unordered_map>

#include "digestry/digest/hasher.hpp"
#include "digestry/tree/git/backends.hpp"
#include "digestry/tree/git/config.hpp"
#include "digestry/tree/git/objects/packed_blobs.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry::inline tree {

// What a name leads to, through any annotated tags.
struct Revision {
  std::optional<ObjectId> tag;
  std::optional<ObjectId> commit;
  std::optional<ObjectId> tree;  // Nothing for a blob.
};

// Reads a repository's objects and refs, and nothing else: no index, filter, hook, replacement or
// network. Each object is checked against its id. Errors do not name the repository: callers add that.
// One thread uses it at a time.
class Repository {
 public:
  // A work tree or a git directory itself; the directories above it are not searched.
  explicit Repository(std::string directory);

  const std::string& directory() const { return m_directory; }
  const GitDirectories& directories() const { return m_directories; }
  const GitConfig& config() const { return m_config; }
  ObjectFormat format() const { return m_config.format().objects; }

  // These throw Failure::damaged if the object is missing or of another type, too.
  Object read(const ObjectId& id, std::optional<ObjectType> type = std::nullopt);
  std::string read_blob(const ObjectId& id) { return read(id, ObjectType::blob).bytes; }
  // With its digests. If its id is among those, that is checked in the same pass.
  std::pair<std::string, DigestSet> read_blob(const ObjectId& id, MultiHasher& hasher);
  Commit read_commit(const ObjectId& id);
  // Recently read trees are kept.
  std::shared_ptr<const Tree> read_tree(const ObjectId& id);
  std::uint64_t size_of(const ObjectId& id);

  ObjectId id_of_empty_tree() { return id_of({ObjectType::tree, {}}, *m_hasher); }

  bool has(const ObjectId& id);
  // Whether this is a partial clone, and has not fetched the object.
  bool has_not_fetched(const ObjectId& id) { return m_config.is_partial_clone() && !has(id); }

  Revision peel(const ObjectId& id);
  // See ObjectStore. resolve_revision reads any name.
  std::optional<ObjectId> look_up(const std::string& name) { return objects().look_up(name); }

  // Those under refs/ that are not symbolic, and "HEAD" if it is detached.
  RefListing refs();
  RefsStamp refs_stamp() const { return stamp_refs(m_directories); }
  // Through any symbolic refs. Nothing if they lead to no ref, as HEAD does before the first commit.
  std::optional<ObjectId> follow_ref(std::string name);
  std::optional<ObjectId> head() { return follow_ref("HEAD"); }
  // Nothing unless the ref exists and is symbolic.
  std::optional<std::string> symbolic_target(const std::string& name);
  // The commits whose parents a shallow clone lacks.
  std::set<ObjectId> shallow_commits() const;

 private:
  using TreeCache = std::unordered_map<ObjectId, std::shared_ptr<const Tree>, ObjectId::Hash>;

  ObjectStore& objects();
  Object read_unchecked(const ObjectId& id);
  void check(const ObjectId& id, const Object& object, std::optional<ObjectType> type);
  Error missing(const ObjectId& id) const;

  std::string m_directory;
  GitDirectories m_directories;
  GitConfig m_config;
  std::unique_ptr<RefStore> m_refs;
  std::unique_ptr<ObjectStore> m_objects;
  PackedBlobs m_packed_blobs;
  std::unique_ptr<Hasher> m_hasher;
  TreeCache m_recent_trees;
  TreeCache m_older_trees;
  std::size_t m_recent_bytes = 0;
};

// False also if it is no repository, or one that cannot be opened.
bool is_sha256_repository(const std::string& directory);

// What git would stage for a directory that holds a ".git": nothing if that is no repository.
std::optional<Version> read_gitlink(const std::string& directory);

}  // namespace digestry::inline tree
