#pragma once

#include <array>
#include <cstring>

#include "digestry/base/names.hpp"
#include "digestry/base/time.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/tree/file_mode.hpp"

// Git's objects, parsed from their bytes. Each parser throws Failure::damaged on a malformed one.
namespace digestry::inline tree {

inline constexpr std::array object_formats{ObjectFormat::sha1, ObjectFormat::sha256};

constexpr std::size_t id_size(ObjectFormat format) {
  return static_cast<std::size_t>(format);
}

class ObjectId {
 public:
  ObjectId() = default;
  // Throws unless the bytes are as many as those of SHA-1 or SHA-256.
  explicit ObjectId(std::string_view bytes);
  static std::optional<ObjectId> from_hex(std::string_view digits, ObjectFormat format);

  ObjectFormat format() const { return m_format; }
  std::string_view bytes() const { return {m_bytes.data(), id_size(m_format)}; }
  std::string hex() const { return to_hex(bytes()); }

  // The id as a gitBlob, gitTree, gitCommit or gitTag, whichever `kind` is, in its own format.
  DigestSet as(Algorithm kind) const { return {kind.in_format(m_format), bytes()}; }
  bool is_in(const DigestSet& digests, Algorithm kind) const {
    return digests.find(kind.in_format(m_format)) == bytes();
  }

  friend bool operator==(const ObjectId&, const ObjectId&) = default;
  friend bool operator<(const ObjectId& a, const ObjectId& b) { return a.bytes() < b.bytes(); }

  struct Hash {
    std::size_t operator()(const ObjectId& id) const {
      std::size_t start = 0;
      std::memcpy(&start, id.m_bytes.data(), sizeof start);
      return start;
    }
  };

 private:
  std::array<char, id_size(ObjectFormat::sha256)> m_bytes{};
  ObjectFormat m_format = ObjectFormat::sha1;
};

enum class ObjectType { commit, tree, blob, tag };

constexpr auto names(ObjectType /*tag*/) {
  using enum ObjectType;
  return std::to_array<Named<ObjectType>>({{commit, "commit"}, {tree, "tree"}, {blob, "blob"}, {tag, "tag"}});
}

struct Object {
  ObjectType type = ObjectType::blob;
  std::string bytes;
};

// `hasher` is the hash function of the repository.
ObjectId id_of(const Object& object, Hasher& hasher);

struct Commit {
  ObjectId id;
  ObjectId tree;
  std::vector<ObjectId> parents;
  Timestamp time;  // The committer's.
};

Commit parse_commit(const ObjectId& id, std::string_view bytes);
ObjectId parse_tag_target(std::string_view bytes, ObjectFormat format);

struct TreeItem {
  std::string_view name;  // Lasts as long as its tree.
  FileMode mode;
  ObjectId id;
};

// Negative, zero or positive. Git sorts a directory as if its name ended in a slash.
int compare_in_git_order(const TreeItem& a, const TreeItem& b);

class Tree {
 public:
  Tree(std::string bytes, ObjectFormat format);
  Tree(const Tree&) = delete;
  Tree& operator=(const Tree&) = delete;

  // In git's order.
  const std::vector<TreeItem>& items() const { return m_items; }
  const TreeItem* find(std::string_view name) const;
  std::size_t footprint() const { return m_bytes.size() + m_items.size() * sizeof(TreeItem); }

 private:
  std::string m_bytes;
  std::vector<TreeItem> m_items;
};

}  // namespace digestry::inline tree
