#include "digestry/evidence/installed/disk.hpp"

#include <unistd.h>

#include "digestry/base/environment.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/disk/directory.hpp"

namespace digestry::evidence::installed {

bool is_there(const AbsolutePath& path) {
  return ::access(path.bytes().c_str(), F_OK) == 0;
}

bool is_folder(const AbsolutePath& path) {
  return ::access((path.bytes() + "/").c_str(), F_OK) == 0;
}

std::vector<std::string> names_in(const AbsolutePath& folder) {
  if (!is_folder(folder)) {
    return {};
  }
  return if_input_allows([&] { return Directory::open(folder.bytes())->names(); })
      .value_or(std::vector<std::string>());
}

std::string text_at(const AbsolutePath& file) {
  return if_input_allows([&] { return open_regular_file(file.bytes()).read_all(limits::kept_file_bytes); })
      .value_or("");
}

std::optional<AbsolutePath> place_named(AbsolutePath folder, std::string_view text) {
  if (text.find('\0') != std::string_view::npos) {
    return std::nullopt;
  }
  if (text.starts_with('/')) {
    folder = AbsolutePath("/");
  }
  bool has_descended = false;
  for (const std::string_view name : split(text, '/')) {
    if (name == ".." && has_descended) {
      return std::nullopt;
    }
    folder = name == ".." ? folder.parent() : folder / name;
    has_descended = has_descended || (!name.empty() && name != "." && name != "..");
  }
  return folder;
}

std::optional<AbsolutePath> folder_in_home(const std::optional<std::string>& chosen, std::string_view usual) {
  if (chosen) {
    return resolve_path(*chosen).path;
  }
  const auto home = environment("HOME");
  return home ? std::optional(resolve_path(*home).path / usual) : std::nullopt;
}

std::optional<AbsolutePath> folder_in_cache(const std::optional<std::string>& chosen,
                                            std::string_view usual) {
  if (chosen) {
    return resolve_path(*chosen).path;
  }
  const auto caches = folder_in_home(environment("XDG_CACHE_HOME"), ".cache");
  return caches ? std::optional(*caches / usual) : std::nullopt;
}

}  // namespace digestry::evidence::installed
