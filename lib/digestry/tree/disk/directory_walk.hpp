#pragma once

#include <functional>

#include "digestry/tree/disk/directory.hpp"

namespace digestry::inline tree {

struct WalkedName {
  const SharedDirectory& directory;
  const std::string& name;
  const RelativePath& path;
  FileMode mode;
  const std::optional<FileStamp>& stamp;  // Nothing for a name that seems regular.
};

// Calls `visit` for every name beneath a directory, so that files come in the order of their paths, and
// enters the directories for which it returns true.
class DirectoryWalk {
 public:
  DirectoryWalk(std::string top, std::function<bool(const WalkedName&)> visit)
      : m_top(std::move(top)), m_visit(std::move(visit)) {}

  void run() const;
  std::string shown(const RelativePath& path) const;

  // As at_place, but spells the place only when it is needed.
  template <typename Work>
  std::invoke_result_t<Work> at(const RelativePath& path, Work work) const {
    try {
      return work();
    } catch (const Error& error) {
      throw error.at(shown(path));
    }
  }

 private:
  FileStamp stamp_at(const Directory& directory, const RelativePath& path) const;
  void enter(const SharedDirectory& directory, const RelativePath& path, std::size_t depth) const;

  std::string m_top;
  std::function<bool(const WalkedName&)> m_visit;
};

}  // namespace digestry::inline tree
