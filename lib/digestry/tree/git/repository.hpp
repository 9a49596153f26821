#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>

#include "digestry/tree/git/layout.hpp"
#include "digestry/tree/git/objects.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry {

struct Object {
  ObjectType type = ObjectType::blob;
  std::string bytes;
};

// What a name leads to, through any annotated tags.
struct Revision {
  std::optional<ObjectId> tag;
  std::optional<ObjectId> commit;
  std::optional<ObjectId> tree;  // Nothing for a blob.
};

using Refs = std::map<std::string, ObjectId>;

// Reads a repository's objects and refs, and nothing else: no index, filter, hook, replacement or
// network. Each object is checked against its id. Errors do not name the repository: callers add that.
// One thread uses it at a time.
class Repository {
 public:
  // A work tree or a git directory itself; the directories above it are not searched.
  explicit Repository(std::string directory);
  Repository(const Repository&) = delete;
  Repository& operator=(const Repository&) = delete;
  ~Repository();

  const std::string& directory() const { return m_directory; }
  std::string git_directory() const;
  std::string common_directory() const;  // Differs for a linked worktree.
  std::optional<std::string> setting(const char* key) const;
  std::optional<bool> flag(const char* key) const;

  Object read(const ObjectId& id);
  std::string read_blob(const ObjectId& id) { return read_as(id, ObjectType::blob); }
  Commit read_commit(const ObjectId& id);
  // Recently read trees are kept.
  std::shared_ptr<const Tree> read_tree(const ObjectId& id);
  std::uint64_t size_of(const ObjectId& id) const;

  // As `git rev-parse` reads it.
  Revision resolve(const std::string& name);
  Revision peel(const ObjectId& id);

  // Those under refs/ that are not symbolic, and "HEAD" if it is detached.
  Refs refs() const;
  RefsStamp refs_stamp() const { return stamp_refs(git_directory(), common_directory()); }
  // Nothing unless the ref exists and is symbolic.
  std::optional<std::string> symbolic_target(const char* name) const;
  // Nothing while its branch has no commit.
  std::optional<ObjectId> head() const;
  // The commits whose parents a shallow clone lacks.
  std::set<ObjectId> shallow_commits() const;

 private:
  struct Handles;
  using TreeCache = std::unordered_map<ObjectId, std::shared_ptr<const Tree>, ObjectId::Hash>;

  std::string read_as(const ObjectId& id, ObjectType type);

  std::string m_directory;
  std::unique_ptr<Handles> m_handles;
  TreeCache m_recent_trees;
  TreeCache m_older_trees;
  std::size_t m_recent_bytes = 0;
};

// What git would stage for a directory that holds a ".git": nothing if that is no repository.
std::optional<Version> read_gitlink(const std::string& directory);

}  // namespace digestry
