#pragma once

#include <functional>
#include <memory>
#include <span>
#include <variant>
#include <vector>

#include "digestry/digest/engine.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/file_reader.hpp"

namespace digestry {

using FileOutcome = std::variant<FileReading, Error>;

struct FileJob {
  SharedDirectory directory;
  std::string name;
  std::uint64_t expected_size = 0;
  std::function<void(FileOutcome)> on_done;
  FileOutcome outcome;
};

// Reads a batch of files on one thread. Small files are gathered in memory and handed to the engine
// together; large ones stream through a FileReader.
class BatchReader {
 public:
  BatchReader(const Algorithms& wanted, Progress& progress);

  // Sets each job's outcome, and lets go of its directory. Throws only if the work is cancelled.
  void read(std::span<FileJob> jobs);

 private:
  void read_one(FileJob& job);
  bool gather(const File& file, FileJob& job);
  void hash_gathered();

  Progress& m_progress;
  FileReader m_streaming_reader;
  std::unique_ptr<HashEngine> m_engine;
  std::vector<char> m_arena;
  std::size_t m_arena_used = 0;
  std::vector<std::string_view> m_gathered_bytes;
  std::vector<FileReading*> m_gathered_readings;
};

}  // namespace digestry
