#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "digestry/base/file.hpp"
#include "digestry/base/path.hpp"

namespace digestry::index {

// The index and the files that live beside it.
struct IndexFiles {
  AbsolutePath index;

  AbsolutePath lock() const { return index.with_suffix(".lock"); }
  AbsolutePath sending_lock() const { return index.with_suffix(".sending"); }
  AbsolutePath socket() const { return index.with_suffix(".sock"); }
  AbsolutePath head() const { return index.with_suffix(".head"); }
  AbsolutePath next_head() const { return index.with_suffix(".head.new"); }
  AbsolutePath log() const { return index.with_suffix(".log"); }
  AbsolutePath mirrors() const { return index.with_suffix(".mirrors"); }  // The only directory among them.

  // Those of them that lie within `directory`, which a root there must not see.
  std::vector<RelativePath> within(const AbsolutePath& directory) const;

  // True only if the index is known not to exist.
  bool is_absent() const;
  // Throws unless there is an index that this user may read. Touches nothing.
  void require_index() const;
  // Whether the file or its directory is closed to writing, or the file is marked so, which root could
  // ignore.
  bool is_read_only() const;
};

// The right to open an index: a daemon holds it for as long as it runs, and a command without a
// daemon for as long as it takes. The system takes it back however the holder ends.
class IndexLock {
 public:
  // To open the index, the lock's file and directory are made if need be. To copy it, nothing is written, and
  // others may copy it at the same time.
  enum class Use { open, copy };

  // Nothing if another process has it.
  static std::optional<IndexLock> try_acquire(const IndexFiles& files, Use use = Use::open);

  // Tells commands that the holder is a daemon, and where it listens.
  void announce(const AbsolutePath& socket) const;

  // What the holder announced. Nothing if there is no holder: a daemon that was killed leaves its words
  // behind, and another index's daemon may listen there by now.
  static std::optional<AbsolutePath> announced_socket(const IndexFiles& files);

 private:
  explicit IndexLock(File file) : m_file(std::move(file)) {}

  File m_file;
};

// A private place for a stand-in for an index, which is thrown away afterwards.
//
// Even to read an index, SQLite may make files beside it and fold its log into it, and one of an older format
// has to be migrated. So an index that must stay as it is, byte for byte, is never opened: a copy is.
class IndexCopy {
 public:
  // Under TMPDIR, or beside `index` if that is small, or read-only as it is for a confined service.
  explicit IndexCopy(AbsolutePath index);
  IndexCopy(const IndexCopy&) = delete;
  IndexCopy& operator=(const IndexCopy&) = delete;
  ~IndexCopy();

  // The caller holds the IndexLock. Until this is called, the copy is a new index.
  void fill() const;

  AbsolutePath file() const;

 private:
  AbsolutePath m_index;
  std::filesystem::path m_directory;
};

}  // namespace digestry::index
