#include "digestry/tree/disk/directory_walk.hpp"

#include "digestry/base/limits.hpp"
#include "digestry/tree/disk/file_reader.hpp"

namespace digestry::inline tree {
namespace {

bool sorts_before_children(std::string_view name, std::string_view directory) {
  return name.starts_with(directory) && name.substr(directory.size()) < "/";
}

}  // namespace

void DirectoryWalk::run() const {
  enter(at({}, [&] { return Directory::open(m_top); }), {}, 0);
}

std::string DirectoryWalk::shown(const RelativePath& path) const {
  return path.is_top() ? m_top : m_top + (m_top.ends_with('/') ? "" : "/") + path.bytes();
}

FileStamp DirectoryWalk::stamp_at(const Directory& directory, const RelativePath& path) const {
  return at(path, [&] {
    const auto stamp = directory.stamp(std::string(path.name()));
    if (!stamp) {
      throw vanished();
    }
    return *stamp;
  });
}

void DirectoryWalk::enter(const SharedDirectory& directory, const RelativePath& path,
                          std::size_t depth) const {
  if (depth > limits::directory_depth) {
    throw Error(Failure::limit, "{}: nested deeper than the limit of {} directories", m_top,
                limits::directory_depth);
  }
  // "a/x" comes after "a.c", so a directory waits until such longer names have had their turn.
  std::vector<RelativePath> waiting;
  const auto enter_those_before = [&](std::string_view next) {
    for (; !waiting.empty() && !sorts_before_children(next, waiting.back().name()); waiting.pop_back()) {
      const RelativePath& child = waiting.back();
      enter(at(child, [&] { return directory->open_directory(std::string(child.name())); }), child,
            depth + 1);
    }
  };
  for (const ListedName& listed : at(path, [&] { return directory->listing(); })) {
    const std::string& name = listed.name;
    enter_those_before(name);
    RelativePath child = path / name;
    const auto stamp = listed.seems_regular ? std::nullopt : std::optional(stamp_at(*directory, child));
    const FileMode mode = stamp ? stamp->mode : FileMode::file(false);
    if (m_visit({directory, name, child, mode, stamp}) && mode.is_directory()) {
      waiting.push_back(std::move(child));
    }
  }
  enter_those_before({});
}

}  // namespace digestry::inline tree
