#pragma once

#include <thread>
#include <unordered_map>

#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/shape.hpp"

namespace digestry::inline tree {

// Hashes a directory's files on the cores that are idle while its reader is still finding out what to read.
// Whatever goes wrong here is passed over: that file is simply read when its turn comes.
class HeadStart {
 public:
  HeadStart(std::string directory, Shape shape, Algorithms algorithms);
  HeadStart(const HeadStart&) = delete;
  HeadStart& operator=(const HeadStart&) = delete;
  ~HeadStart() { stop(); }

  // Must come before take(). Readings that lack one of the algorithms are dropped.
  void stop(const Algorithms& wanted = {});

  // Nothing unless the file has been read, and its stamp shows that it is still the same.
  std::optional<FileReading> take(const Directory& parent, const RelativePath& path);

 private:
  void read(const std::string& directory, const Shape& shape);

  Algorithms m_algorithms;
  Progress m_progress;
  std::unordered_map<std::string, FileReading> m_readings;  // By path.
  std::thread m_thread;
};

}  // namespace digestry::inline tree
