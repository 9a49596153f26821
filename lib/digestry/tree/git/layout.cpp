#include "digestry/tree/git/layout.hpp"

#include <sys/stat.h>

#include <climits>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/packing.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/tree/disk/directory.hpp"

namespace digestry {
namespace {

// Without a type if the path leads nowhere.
FileMode mode_at(const std::string& path) {
  struct stat status {};
  return FileMode(::stat(path.c_str(), &status) == 0 ? status.st_mode : 0);
}

class RefsStamper {
 public:
  void add(const Directory& directory, const std::string& name, std::size_t depth = 0) {
    const auto stamp = directory.stamp(name);
    if (!stamp) {
      return;
    }
    pack_bytes(m_listing, name);
    pack_bytes(m_listing, stamp->packed());
    m_is_trusted = m_is_trusted && stamp->vouches_for_read(m_began, stamp_quiet_period);
    at_place(name, [&] {
      if (stamp->mode.is_directory() && depth < limits::directory_depth) {
        add_beneath(directory, name, depth + 1);
      } else if (stamp->mode.is_symlink()) {
        m_is_trusted = false;  // What it leads to can change behind its back.
      } else if (!stamp->mode.is_file()) {
        throw Error(Failure::damaged, "is {}", stamp->mode.description());
      }
    });
  }

  RefsStamp finish() const { return {hash_bytes(algorithms::sha256, m_listing), m_is_trusted}; }

 private:
  void add_beneath(const Directory& parent, const std::string& name, std::size_t depth) {
    try {
      const SharedDirectory directory = parent.open_directory(name);
      for (const std::string& child : directory->names()) {
        add(*directory, child, depth);
      }
    } catch (const Error& error) {
      if (error.failure() != Failure::absent) {  // `git pack-refs` removes the directories that it empties.
        throw;
      }
    }
  }

  Timestamp m_began = now();
  std::string m_listing;
  bool m_is_trusted = true;
};

}  // namespace

bool has_git_layout(const std::string& directory) {
  return mode_at(directory + "/HEAD").type() != 0 && mode_at(directory + "/objects").is_directory() &&
         mode_at(directory + "/refs").is_directory();
}

bool has_work_tree_layout(const std::string& directory) {
  const std::string git = directory + "/.git";
  if (!mode_at(git).is_file()) {
    return has_git_layout(git);
  }
  try {
    return open_regular_file(git).read_all(2 * PATH_MAX).starts_with("gitdir:");
  } catch (const Error&) {
    return false;
  }
}

void check_plain_files(const std::string& git_directory) {
  for (const char* const name :
       {"HEAD", "config", "commondir", "packed-refs", "shallow", "info/exclude", "objects/info/alternates"}) {
    if (const FileMode mode = mode_at(git_directory + "/" + name); mode.type() != 0 && !mode.is_file()) {
      throw Error(Failure::damaged, "the repository's {} is {}", name, mode.description());
    }
  }
}

RefsStamp stamp_refs(const std::string& git_directory, const std::string& common_directory) {
  RefsStamper stamper;
  stamper.add(*Directory::open(git_directory), "HEAD");
  const SharedDirectory common = Directory::open(common_directory);
  for (const char* const name : {"packed-refs", "shallow", "refs"}) {
    stamper.add(*common, name);
  }
  return stamper.finish();
}

}  // namespace digestry
