#pragma once

#include <algorithm>

#include "digestry/index/roots/root.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/disk/inode_metadata.hpp"

// How a scan reaches the files of a root. Errors give the cause alone, and are Failure::absent only if the
// name is known to be gone.
namespace digestry::scan {

class Folder;
using SharedFolder = std::shared_ptr<const Folder>;

// An open directory. No link in it is ever followed.
class Folder {
 public:
  virtual ~Folder() = default;

  virtual FileStamp stamp() const = 0;
  // Sorted as bytes. Only one thread may list a folder at a time.
  virtual std::vector<std::string> names() const = 0;
  // Nothing if there is no such name.
  virtual std::optional<FileStamp> stamp_of(const std::string& name) const = 0;
  virtual SharedFolder open(const std::string& name) const = 0;
  virtual std::string read_link(const std::string& name) const = 0;
  // The name "." is the folder itself.
  virtual ExtendedAttributes extended_attributes(const std::string& /*name*/) const { return {}; }

  // To look inside an archive or a document, which has been hashed already.
  virtual File open_file(const std::string& name) const = 0;
  // Whether what has been read from such a file was still what `reading` is of.
  virtual bool is_as_read(const File& file, const FileReading& reading, Progress& progress) const = 0;

  // Nothing if the system will not say.
  virtual std::optional<bool> has_writers(const std::string& name) const = 0;
  // For the kernel's watches. Null unless it is on a disk.
  virtual const File* descriptor() const { return nullptr; }
};

struct FileToHash {
  SharedFolder folder;
  std::string name;
  FileStamp stamp;  // Of the name, when it was found.
  std::function<void(FileOutcome)> on_done;
  bool asks_for_writers = false;
};

// Hashes files while the scan goes on. Each on_done runs inside a call of add() or finish().
class HashQueue {
 public:
  virtual ~HashQueue() = default;
  virtual void add(FileToHash file) = 0;
  virtual void finish() = 0;
};

// The disks and remote stores, which unit tests replace with ones in memory. Any thread may use it.
class Storage {
 public:
  virtual ~Storage() = default;
  virtual SharedFolder open(const AbsolutePath& top) const = 0;
  // For files in the folders that `open` leads to.
  virtual std::unique_ptr<HashQueue> hash_queue(const Algorithms& wanted, Progress& progress) const = 0;
  // For a root that is listed.
  virtual std::unique_ptr<remote::Store> open_store(const index::Root& root, Progress& progress) const {
    return root.settings.kind->open_store(root.path, root.settings.remote, progress);
  }
};

const Storage& real_storage();

// The folder that holds `path`, which is not the top.
SharedFolder open_parent(const Storage& storage, const AbsolutePath& root, const RelativePath& path);

// Empty unless the root tracks it.
Metadata metadata_of(const index::Root& root, const Folder& parent, const std::string& name,
                     const FileStamp& stamp);

}  // namespace digestry::scan
