#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "digestry/base/file.hpp"
#include "digestry/base/path.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::inline tree {

class Directory;
using SharedDirectory = std::shared_ptr<const Directory>;

struct ListedName {
  std::string name;
  bool seems_regular = false;  // Not every file system says, and something else may be mounted over it.
};

// An open directory. All is done relative to its descriptor and no link is followed, so paths may be
// longer than PATH_MAX and a walk cannot be led out of its tree. Access times are left alone where
// the system allows. Errors give the cause alone: callers know the path, and add it.
class Directory {
 public:
  explicit Directory(File file) : m_file(std::move(file)) {}

  // Links in `path` itself are followed.
  static SharedDirectory open(const std::string& path);

  const File& file() const { return m_file; }

  // Both are sorted as bytes. Only one thread may list a directory at a time.
  std::vector<std::string> names() const;
  std::vector<ListedName> listing() const;

  std::optional<FileStamp> stamp(const std::string& name) const { return FileStamp::of(m_file, name); }
  SharedDirectory open_directory(const std::string& name) const;
  std::string read_link(const std::string& name) const;

  // Never blocks, even should a FIFO have taken the file's place. Check the type again afterwards.
  File open_file(const std::string& name) const;
  // For a name that seems regular, and has not been examined. It opens nothing that is mounted there, such as
  // a device. The result is empty on any failure, as under a kernel or a sandbox without openat2.
  File try_open_plain_file(const std::string& name) const;

 private:
  using NameVisitor = std::function<void(std::string_view name, bool seems_regular)>;
  void for_each_name(const NameVisitor& visit) const;

  File m_file;
  mutable bool m_was_listed = false;
  mutable std::atomic<bool> m_may_spare_access_times = true;  // Until the system has refused that here.
};

// As Directory::open_file, and with no link followed on the way down from `top`.
File open_beneath(const std::string& top, const RelativePath& path);

// Opens what `path` leads to. Throws, without having opened it, unless that is a regular file.
File open_regular_file(const std::string& path);

}  // namespace digestry::inline tree
