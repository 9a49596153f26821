#pragma once

#include <optional>
#include <string>
#include <vector>

#include "digestry/base/absolute_path.hpp"
#include "digestry/base/file.hpp"

namespace digestry {

// The index and the files that live beside it.
struct IndexFiles {
  AbsolutePath index;

  AbsolutePath lock() const { return index.with_suffix(".lock"); }
  AbsolutePath sending_lock() const { return index.with_suffix(".sending"); }
  AbsolutePath socket() const { return index.with_suffix(".sock"); }
  AbsolutePath log() const { return index.with_suffix(".log"); }

  // Those of them that lie within `directory`, which a root there must not see.
  std::vector<RelativePath> within(const AbsolutePath& directory) const;
};

// The right to open an index: a daemon holds it for as long as it runs, and a command without a
// daemon for as long as it takes. The system takes it back however the holder ends.
class IndexLock {
 public:
  // Nothing if another process has it. Creates the index's directory if need be.
  static std::optional<IndexLock> try_acquire(const IndexFiles& files);

  // Tells commands that the holder is a daemon, and where it listens.
  void announce(const AbsolutePath& socket) const;

  // What the holder announced. Nothing if there is no holder: a daemon that was killed leaves its words
  // behind, and another index's daemon may listen there by now.
  static std::optional<AbsolutePath> announced_socket(const IndexFiles& files);

 private:
  explicit IndexLock(File file) : m_file(std::move(file)) {}

  File m_file;
};

}  // namespace digestry
