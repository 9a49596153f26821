#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "digestry/scan/storage.hpp"

namespace digestry::scan {

// Whether a file system answers slowly, going by the last few answers that were timed.
class Pace {
 public:
  void note(bool was_slow) { m_slow_answers = was_slow ? std::min(m_slow_answers + 1, telling_answers) : 0; }
  bool is_slow() const { return m_slow_answers == telling_answers; }

 private:
  static constexpr int telling_answers = 3;  // One alone may be the scheduler's doing.
  int m_slow_answers = 0;
};

// Takes the stamps of one directory's names. If the first few are slow to come, as over a network, many
// threads take those of all its files at once. A stamp may thus be older than the call, but never older than
// this object.
class StampTaker {
 public:
  StampTaker(const Folder& directory, Pace& pace) : m_directory(directory), m_pace(pace) {}

  std::optional<FileStamp> stamp_of(const std::string& name);
  // The first subdirectory on this file system that sorts after `name`. Known only if all stamps were taken.
  std::optional<std::string> subdirectory_after(const std::string& name) const;

 private:
  void take_all();

  const Folder& m_directory;
  Pace& m_pace;
  bool m_is_decided = false;
  std::vector<std::string> m_names;  // Sorted.
  std::vector<std::optional<FileStamp>> m_stamps;
  std::vector<std::string> m_subdirectories;  // Sorted, and without mount points.
};

}  // namespace digestry::scan
