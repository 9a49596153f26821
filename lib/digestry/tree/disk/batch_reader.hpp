#pragma once

#include <functional>
#include <memory>
#include <span>

#include "digestry/digest/batch_hasher.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/file_reader.hpp"

namespace digestry::inline tree {

struct FileJob {
  SharedDirectory directory;
  std::string name;
  // Taken when the name was listed. It may be left out for a name that seems to be a regular file. If that
  // turns out to be something else, the outcome has only a stamp.
  std::optional<FileStamp> stamp;
  std::function<void(FileOutcome)> on_done;
  bool asks_for_writers = false;
  std::optional<FileOutcome> outcome;
};

// Reads a batch of files on one thread. Small files are gathered in memory and hashed
// together; large ones stream through a FileReader.
class BatchReader {
 public:
  BatchReader(const Algorithms& wanted, Progress& progress, FileReader::CoresToUse cores);

  // Sets each job's outcome, and releases its directory. A large file that came without a stamp gets only a
  // stamp, so that the caller can schedule it by its size. Throws only if the work is cancelled.
  void read(std::span<FileJob> jobs);

 private:
  void read_one(FileJob& job);
  void examine(FileJob& job);
  bool gather(const File& file, FileJob& job);
  void keep(std::string_view bytes, FileJob& job, Timestamp began);
  void hash_gathered();

  Progress& m_progress;
  FileReader m_streaming_reader;
  BatchHasher m_hasher;
  ReadBuffer m_arena{2 * limits::mib};
  std::span<char> m_room = m_arena.room();
  std::vector<std::string_view> m_gathered_bytes;
  std::vector<FileReading*> m_gathered_readings;
};

}  // namespace digestry::inline tree
