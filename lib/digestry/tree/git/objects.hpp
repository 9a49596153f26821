#pragma once

#include <array>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "digestry/base/time.hpp"
#include "digestry/tree/file_mode.hpp"

// Git's objects, parsed from their bytes. Each parser throws Failure::damaged on a malformed one.
namespace digestry {

class ObjectId {
 public:
  static constexpr std::size_t size = 20;

  ObjectId() = default;
  // Throws unless there are exactly `size` bytes.
  explicit ObjectId(std::string_view bytes);

  std::string_view bytes() const { return {m_bytes.data(), size}; }
  std::string hex() const;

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
  std::array<char, size> m_bytes{};
};

enum class ObjectType { commit, tree, blob, tag };

struct Commit {
  ObjectId id;
  ObjectId tree;
  std::vector<ObjectId> parents;
  Timestamp time;  // The committer's.
};

Commit parse_commit(const ObjectId& id, std::string_view bytes);
ObjectId parse_tag_target(std::string_view bytes);

struct TreeItem {
  std::string_view name;  // Lasts as long as its tree.
  FileMode mode;
  ObjectId id;
};

// Negative, zero or positive. Git sorts a directory as if its name ended in a slash.
int compare_in_git_order(const TreeItem& a, const TreeItem& b);

class Tree {
 public:
  explicit Tree(std::string bytes);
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

}  // namespace digestry
