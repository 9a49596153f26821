#include "digestry/scan/storage.hpp"

#include "digestry/base/strings.hpp"
#include "digestry/tree/disk/hash_pool.hpp"

namespace digestry::scan {
namespace {

class LocalFolder final : public Folder {
 public:
  explicit LocalFolder(SharedDirectory directory) : m_directory(std::move(directory)) {}

  FileStamp stamp() const override { return FileStamp::of(m_directory->file()); }
  std::vector<std::string> names() const override { return m_directory->names(); }
  std::optional<FileStamp> stamp_of(const std::string& name) const override {
    return m_directory->stamp(name);
  }
  SharedFolder open(const std::string& name) const override {
    return std::make_shared<LocalFolder>(m_directory->open_directory(name));
  }
  std::string read_link(const std::string& name) const override { return m_directory->read_link(name); }
  ExtendedAttributes extended_attributes(const std::string& name) const override {
    return read_extended_attributes(m_directory->file().proc_path() + "/" + name);
  }
  File open_file(const std::string& name) const override { return m_directory->open_file(name); }
  bool is_as_read(const File& file, const FileReading& reading, Progress& progress) const override {
    return is_still_as_read(file, reading, progress);
  }
  std::optional<bool> has_writers(const std::string& name) const override {
    return is_open_for_writing(open_file(name));
  }
  const File* descriptor() const override { return &m_directory->file(); }

  const SharedDirectory& directory() const { return m_directory; }

 private:
  SharedDirectory m_directory;
};

class LocalHashQueue final : public HashQueue {
 public:
  LocalHashQueue(const Algorithms& wanted, Progress& progress) : m_pool(wanted, progress) {}

  void add(FileToHash file) override {
    m_pool.add({static_cast<const LocalFolder&>(*file.folder).directory(), std::move(file.name), file.stamp,
                std::move(file.on_done), file.asks_for_writers});
  }
  void finish() override { m_pool.finish(); }

 private:
  HashPool m_pool;
};

class RealStorage final : public Storage {
 public:
  SharedFolder open(const AbsolutePath& top) const override {
    return std::make_shared<LocalFolder>(Directory::open(top.bytes()));
  }
  std::unique_ptr<HashQueue> hash_queue(const Algorithms& wanted, Progress& progress) const override {
    return std::make_unique<LocalHashQueue>(wanted, progress);
  }
};

}  // namespace

const Storage& real_storage() {
  static const RealStorage storage;
  return storage;
}

SharedFolder open_parent(const Storage& storage, const AbsolutePath& root, const RelativePath& path) {
  SharedFolder folder = storage.open(root);
  const RelativePath parent = path.parent();
  for (const std::string_view step : split(parent.bytes(), '/')) {
    folder = folder->open(std::string(step));
  }
  return folder;
}

Metadata metadata_of(const index::Root& root, const Folder& parent, const std::string& name,
                     const FileStamp& stamp) {
  return root.settings.tracks_metadata ? inode_metadata(stamp, parent.extended_attributes(name)) : Metadata();
}

}  // namespace digestry::scan
