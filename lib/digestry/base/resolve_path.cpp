#include "digestry/base/resolve_path.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <cstdlib>
#include <numeric>

#include "digestry/base/c_handle.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::inline base {
namespace {

// The shell's idea of the directory is preferred, as it still has the links by which the user came.
std::string working_directory() {
  const CHandle<char, std::free> path(::get_current_dir_name());
  if (!path) {
    throw system_error("cannot find the working directory");
  }
  return path.get();
}

std::optional<std::string> link_target(const AbsolutePath& path) {
  std::array<char, PATH_MAX> target{};
  const ssize_t size = ::readlink(path.bytes().c_str(), target.data(), target.size());
  return size < 0 ? std::nullopt : std::optional(std::string(target.data(), size));
}

// The names still to be walked, with the next one last.
using NameStack = std::vector<std::string>;

void push_names(NameStack& names, std::string_view path) {
  const std::vector<std::string_view> pieces = split(path, '/');
  names.insert(names.end(), pieces.rbegin(), pieces.rend());
}

AbsolutePath step(const AbsolutePath& from, const std::string& name) {
  return name == ".." ? from.parent() : from / name;
}

}  // namespace

ResolvedPath resolve_path(std::string_view path) {
  if (path.empty()) {
    throw Error(Failure::usage, "a path cannot be empty");
  }
  if (!scheme_of(path).empty()) {
    return {AbsolutePath(path)};
  }
  NameStack names;
  push_names(names, path);
  if (!path.starts_with('/')) {
    push_names(names, working_directory());
  }
  ResolvedPath resolved;
  while (!names.empty()) {
    const AbsolutePath next = step(resolved.path, names.back());
    names.pop_back();
    const std::optional<std::string> target = link_target(next);
    if (!target) {
      resolved.path = next;
      continue;
    }
    if (resolved.links.size() == limits::symlink_hops) {
      errno = ELOOP;
      throw system_error(path);
    }
    resolved.links.push_back({next, *target, std::accumulate(names.rbegin(), names.rend(), next, step)});
    push_names(names, *target);
    if (target->starts_with('/')) {
      resolved.path = {};
    }
  }
  return resolved;
}

AbsolutePath keeping_links(std::string_view path) {
  const ResolvedPath resolved = resolve_path(path);
  // Such as /proc/self/cwd, which means something else to every process.
  if (resolved.path.is_remote() || std::ranges::any_of(resolved.links, [](const FollowedLink& one) {
        return one.link.bytes().starts_with("/proc/");
      })) {
    return resolved.path;
  }
  AbsolutePath kept = resolve_path(path.starts_with('/') ? "/" : ".").path;
  for (const std::string_view name : split(path, '/')) {
    kept = name == ".." ? resolve_path(kept.bytes()).path.parent() : kept / name;
  }
  return kept;
}

AbsolutePath resolve_parent(std::string_view path) {
  const std::size_t name_start = path.rfind('/') + 1;
  if (name_start == path.size() || !scheme_of(path).empty()) {
    return resolve_path(path).path;
  }
  const AbsolutePath parent = resolve_path(name_start == 0 ? "." : path.substr(0, name_start)).path;
  return step(parent, std::string(path.substr(name_start)));
}

}  // namespace digestry::inline base
