#pragma once

#include <map>
#include <memory>
#include <variant>

#include "digestry/tree/git/layout.hpp"
#include "digestry/tree/git/objects/objects.hpp"

namespace digestry::inline tree {

// Hands over a repository's objects, unchecked. Each function gives nothing if there is no such object, and
// throws Failure::damaged if there is one that cannot be read.
class ObjectStore {
 public:
  virtual ~ObjectStore() = default;

  virtual std::optional<Object> read(const ObjectId& id) = 0;
  virtual std::optional<std::uint64_t> size_of(const ObjectId& id) = 0;
  // For the names that take more than a ref to resolve: short ids, reflog entries, searches.
  virtual std::optional<ObjectId> look_up(const std::string& name) = 0;
};

std::unique_ptr<ObjectStore> open_objects_by_libgit2(const GitDirectories& directories);
std::unique_ptr<ObjectStore> open_objects_by_git_program(const GitDirectories& directories,
                                                         ObjectFormat format);

using Refs = std::map<std::string, ObjectId>;

struct RefListing {
  Refs refs;
  // Each with its cause. They count neither as present nor as deleted.
  std::map<std::string, std::string> broken;
};

// An object, or for a symbolic ref the name of another ref.
using RefValue = std::variant<ObjectId, std::string>;

class RefStore {
 public:
  virtual ~RefStore() = default;

  // The refs under refs/ that are not symbolic. Throws if the list may be incomplete.
  virtual RefListing list() = 0;
  // By its full name. Throws if it is broken.
  virtual std::optional<RefValue> find(const std::string& name) = 0;
};

std::unique_ptr<RefStore> open_ref_files(const GitDirectories& directories, ObjectFormat format);
std::unique_ptr<RefStore> open_reftable(const GitDirectories& directories, ObjectFormat format);

// By the rules of `git check-ref-format`.
bool is_valid_ref_name(std::string_view name);

// The objects that lie in files of their own, in a repository and its alternates. libgit2 must not read
// these: it loops for ever on one that is cut short (libgit2/libgit2#7342), and writes past its buffer on one
// that is longer than it says (libgit2/libgit2#7177).
class LooseObjects {
 public:
  explicit LooseObjects(const GitDirectories& directories) {
    add_directory(directories.common + "objects", 0);
  }

  // Both give nothing if there is no such file, and throw if it is no regular one.
  std::optional<std::string> path_of(const ObjectId& id) const;
  std::optional<Object> read(const ObjectId& id) const;

 private:
  void add_directory(const std::string& directory, int depth);

  std::vector<std::string> m_directories;
};

}  // namespace digestry::inline tree
