#pragma once

#include <string>

// What can be told of a repository from its files, without loading libgit2.
namespace digestry {

// Whether the directory has a HEAD, objects and refs, as a bare repository or a ".git" has. It may
// still be damaged.
bool has_git_layout(const std::string& directory);

// Whether its ".git" is such a directory, or a file that points to one.
bool has_work_tree_layout(const std::string& directory);

// Throws if a file that libgit2 would open is a FIFO or the like, on which it would wait for ever.
void check_plain_files(const std::string& git_directory);

struct RefsStamp {
  std::string digest;
  bool is_trusted = true;  // False while a file is too young for its stamp to vouch for it.
};

// Changes whenever a ref does. It costs one stat for each loose ref, and needs no events.
RefsStamp stamp_refs(const std::string& git_directory, const std::string& common_directory);

}  // namespace digestry
