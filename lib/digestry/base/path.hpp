#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>

namespace digestry::inline base {

// A place inside a tree, as bytes in no particular encoding.
//
// It is checked once, on construction, and so can never leave its tree: names are joined by single
// slashes, and none is empty, "." or "..", or holds a NUL. The empty path is the top of the tree.
// Paths order as unsigned bytes, which for files is the order of both dirHash and git.
class RelativePath {
 public:
  RelativePath() = default;

  // Drops "." and empty names. Throws on an absolute path, ".." or a NUL.
  explicit RelativePath(std::string_view text);

  // An object's key may have names that no path can: empty ones, "." and "..". Those get the byte FF after
  // them, and a NUL becomes FE. Keys are UTF-8, which has neither byte, so no two keys come to one path.
  static RelativePath of_key(std::string_view key);
  std::string key() const;

  const std::string& bytes() const { return m_bytes; }
  bool is_top() const { return m_bytes.empty(); }
  std::size_t depth() const;

  // The last name. The top has an empty name, and is its own parent.
  std::string_view name() const { return std::string_view(m_bytes).substr(m_bytes.rfind('/') + 1); }
  RelativePath parent() const;

  RelativePath operator/(const RelativePath& below) const;
  RelativePath operator/(std::string_view below) const { return *this / RelativePath(below); }

  // Whether `other` is this path or lies beneath it.
  bool contains(const RelativePath& other) const;
  bool has_name(std::string_view name) const;

  // This path as seen from `ancestor`, which must contain it.
  RelativePath relative_to(const RelativePath& ancestor) const;

  // The first `count` names, and what follows them.
  RelativePath first(std::size_t count) const;
  RelativePath without_first(std::size_t count) const { return relative_to(first(count)); }

  // "." for the top.
  std::string_view shown() const { return is_top() ? "." : std::string_view(m_bytes); }

  friend bool operator==(const RelativePath&, const RelativePath&) = default;
  friend std::strong_ordering operator<=>(const RelativePath&, const RelativePath&) = default;

 private:
  static RelativePath already_checked(std::string_view bytes);

  std::string m_bytes;
};

// The "s3" of "s3://bucket/key". Empty unless the text starts as the address of a remote store does.
std::string_view scheme_of(std::string_view text);

// A place on this machine, or in a remote store: a top, and a RelativePath beneath that. The top is "/", or
// a whole store such as "s3://BUCKET". It says nothing of links; see resolve_path.
class AbsolutePath {
 public:
  AbsolutePath() = default;

  // Throws unless `text` is such an address, or starts with a slash and is free of "..".
  explicit AbsolutePath(std::string_view text);

  std::string bytes() const;
  // The last name, which for the top of a store is the bucket's or the repository's own.
  std::string_view name() const;
  AbsolutePath parent() const { return {m_store, m_below_top.parent()}; }
  AbsolutePath operator/(const RelativePath& below) const { return {m_store, m_below_top / below}; }
  AbsolutePath operator/(std::string_view below) const { return {m_store, m_below_top / below}; }

  bool is_remote() const { return !m_store.empty(); }
  std::string_view scheme() const { return scheme_of(m_store); }
  // The top without its scheme, such as "BUCKET" or "HOST/REPOSITORY".
  std::string_view store() const { return std::string_view(m_store).substr(m_store.find("://") + 3); }
  const RelativePath& below_top() const { return m_below_top; }

  // A neighbour whose name is this one's followed by `suffix`.
  AbsolutePath with_suffix(std::string_view suffix) const { return AbsolutePath(bytes().append(suffix)); }

  // Where `other` lies as seen from here, if it is this path or beneath it.
  std::optional<RelativePath> path_to(const AbsolutePath& other) const;

  friend bool operator==(const AbsolutePath&, const AbsolutePath&) = default;

 private:
  AbsolutePath(std::string store, RelativePath below_top)
      : m_store(std::move(store)), m_below_top(std::move(below_top)) {}

  std::string m_store;  // Empty on a disk.
  RelativePath m_below_top;
};

}  // namespace digestry::inline base
