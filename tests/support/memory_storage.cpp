#include "tests/support/memory_storage.hpp"

namespace digestry::test {

std::atomic<Timestamp>& ManualClock::time() {
  static std::atomic<Timestamp> time;
  return time;
}

class MemoryStorage::MemoryFolder final : public Folder {
 public:
  MemoryFolder(const MemoryStorage& storage, RelativePath path)
      : m_storage(storage), m_path(std::move(path)) {
    storage.require_access(m_path);
  }

  FileStamp stamp() const override { return {FileMode::directory()}; }

  std::vector<std::string> names() const override {
    std::set<std::string> names;
    for (const auto& [path, item] : m_storage.m_items) {
      if (m_path.contains(path)) {
        names.insert(path.relative_to(m_path).first(1).bytes());
      }
    }
    return {names.begin(), names.end()};
  }

  std::optional<FileStamp> stamp_of(const std::string& name) const override {
    if (m_storage.m_items.contains(m_path / name)) {
      return m_storage.m_items.at(m_path / name).stamp;
    }
    return std::ranges::count(names(), name) > 0 ? std::optional(stamp()) : std::nullopt;
  }

  SharedFolder open(const std::string& name) const override {
    return std::make_shared<MemoryFolder>(m_storage, m_path / name);
  }
  std::string read_link(const std::string& name) const override { return item(name).bytes; }
  std::optional<bool> has_writers(const std::string& name) const override { return item(name).has_writers; }

  File open_file(const std::string& name) const override {
    File copy = File::temporary();
    copy.write(item(name).bytes);
    copy.rewind();
    return copy;
  }

  bool is_as_read(const File& /*file*/, const FileReading& /*reading*/,
                  Progress& /*progress*/) const override {
    return true;
  }

  FileReading read(const std::string& name, MultiHasher& hasher) const {
    const Item& file = item(name);
    m_storage.m_reads.insert((m_path / name).bytes());
    return {.stamp = file.stamp,
            .began = now(),
            .digests = hasher.hash(file.bytes),
            .has_writers = file.has_writers};
  }

 private:
  const Item& item(const std::string& name) const {
    m_storage.require_access(m_path / name);
    return m_storage.m_items.at(m_path / name);
  }

  const MemoryStorage& m_storage;
  RelativePath m_path;
};

class MemoryStorage::Queue final : public HashQueue {
 public:
  explicit Queue(const Algorithms& wanted) : m_hasher(wanted) {}

  void add(FileToHash file) override {
    FileOutcome outcome;
    try {
      outcome = dynamic_cast<const MemoryFolder&>(*file.folder).read(file.name, m_hasher);
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      outcome = error;
    }
    file.on_done(std::move(outcome));
  }
  void finish() override {}

 private:
  MultiHasher m_hasher;
};

void MemoryStorage::write(const std::string& path, std::string bytes, FileMode mode) {
  Item& item = m_items[RelativePath(path)];
  item.stamp = {.mode = mode,
                .inode = item.stamp.inode != 0 ? item.stamp.inode : ++m_inodes,
                .size = bytes.size(),
                .modified = now(),
                .changed = now()};
  item.bytes = std::move(bytes);
}

void MemoryStorage::require_access(const RelativePath& path) const {
  if (const auto failure = m_failures.find(path); failure != m_failures.end()) {
    throw Error(failure->second, "cannot open");
  }
}

SharedFolder MemoryStorage::open(const AbsolutePath& /*top*/) const {
  return std::make_shared<MemoryFolder>(*this, RelativePath());
}

std::unique_ptr<HashQueue> MemoryStorage::hash_queue(const Algorithms& wanted, Progress& /*progress*/) const {
  return std::make_unique<Queue>(wanted);
}

}  // namespace digestry::test
