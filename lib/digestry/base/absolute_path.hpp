#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "digestry/base/relative_path.hpp"

namespace digestry {

// A place on this machine: "/" and a RelativePath. It says nothing of links; see resolve_path.
class AbsolutePath {
 public:
  AbsolutePath() = default;

  // Throws unless `text` starts with a slash and is free of "..".
  explicit AbsolutePath(std::string_view text);

  std::string bytes() const { return "/" + m_below_top.bytes(); }
  std::string_view name() const { return m_below_top.name(); }
  AbsolutePath parent() const { return AbsolutePath(m_below_top.parent()); }

  AbsolutePath operator/(const RelativePath& below) const { return AbsolutePath(m_below_top / below); }
  AbsolutePath operator/(std::string_view below) const { return AbsolutePath(m_below_top / below); }

  // A neighbour whose name is this one's followed by `suffix`.
  AbsolutePath with_suffix(std::string_view suffix) const { return AbsolutePath(bytes().append(suffix)); }

  // Where `other` lies as seen from here, if it is this path or beneath it.
  std::optional<RelativePath> path_to(const AbsolutePath& other) const;

  friend bool operator==(const AbsolutePath&, const AbsolutePath&) = default;

 private:
  explicit AbsolutePath(RelativePath below_top) : m_below_top(std::move(below_top)) {}

  RelativePath m_below_top;
};

}  // namespace digestry
