#include "daemon/watch/ref_watch.hpp"

#include <fcntl.h>

#include <algorithm>

#include "daemon/watch/mounts.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/git/layout.hpp"

namespace digestry::daemon {
namespace {

constexpr std::size_t most_ref_directories = 64;

// Adds the directory, and those beneath it that can hold refs or hooks. False if events would not tell all.
bool open_ref_directories(const std::string& path, bool is_git_directory, std::vector<File>& opened) {
  opened.push_back(File::open(path, O_PATH | O_DIRECTORY));
  if (opened.size() > most_ref_directories || silent_file_system(opened.back())) {
    return false;
  }
  const SharedDirectory directory = Directory::open(path);
  const std::vector<std::string> names =
      is_git_directory ? std::vector<std::string>{"HEAD", "packed-refs", "refs",         "reftable",
                                                  "info", "hooks",       "objects/info", "config"}
                       : directory->names();
  return std::ranges::all_of(names, [&](const std::string& name) {
    const std::optional<FileStamp> stamp = directory->stamp(name);
    return !stamp || (stamp->mode.is_file() && stamp->links == 1) ||
           (stamp->mode.is_directory() && open_ref_directories(path + name + "/", false, opened));
  });
}

// Empty unless the root is a repository whose refs can all be watched.
std::vector<File> ref_directories_of(const index::Root& root) {
  const std::string path = root.path.bytes();
  if (root.settings.kind->has_bare_repositories && !has_git_layout(path)) {
    return {};
  }
  std::vector<File> opened;
  const auto has_all = if_input_allows([&] {
    const auto [own, common] = find_git_directories(path);
    return open_ref_directories(own, true, opened) &&
           (own == common || open_ref_directories(common, true, opened));
  });
  return has_all.value_or(false) ? std::move(opened) : std::vector<File>();
}

}  // namespace

void RefWatch::begin_read(const index::Root& root) {
  m_is_read = false;
  m_wire.take_tripped();
  const std::vector<File> directories = ref_directories_of(root);
  // Listed twice, since a directory that was made before its parent was watched has raised no event.
  m_is_watching = m_wire.watch(directories) && !directories.empty() &&
                  ref_directories_of(root).size() == directories.size();
}

}  // namespace digestry::daemon
