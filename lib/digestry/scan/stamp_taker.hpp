#pragma once

#include <optional>
#include <string>
#include <vector>

#include "digestry/scan/storage.hpp"

namespace digestry::scan {

// Takes the stamps of one directory's names. If the first few are slow to come, as over a network, many
// threads take those of all its files at once. A stamp may thus be older than the call, but never older than
// this object.
class StampTaker {
 public:
  explicit StampTaker(const Folder& directory) : m_directory(directory) {}

  std::optional<FileStamp> stamp_of(const std::string& name);

 private:
  void take_all();

  const Folder& m_directory;
  int m_slow_answers_needed = 3;     // None once it is decided. One alone may be the scheduler's doing.
  std::vector<std::string> m_names;  // Sorted.
  std::vector<std::optional<FileStamp>> m_stamps;
};

}  // namespace digestry::scan
