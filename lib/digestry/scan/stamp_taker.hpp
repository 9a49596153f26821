#pragma once

#include <algorithm>
#include <optional>
#include <span>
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

// Takes the stamps of some names in a directory. If the first few are slow to come, as over a network, many
// threads take those of all the files at once. A stamp may thus be older than the call, but never older than
// this object.
class StampTaker {
 public:
  // The names are sorted, and have to outlast this.
  StampTaker(const Folder& directory, std::span<const std::string> names, Pace& pace)
      : m_directory(directory),
        m_names(names.first(std::min(names.size(), most_early_stamps))),
        m_pace(pace) {}

  std::optional<FileStamp> stamp_of(const std::string& name);
  // The first subdirectory on this file system that sorts after `name`. Known only if all stamps were taken.
  std::optional<std::string> subdirectory_after(const std::string& name) const;

 private:
  static constexpr std::size_t most_early_stamps = 100'000;

  void take_all();

  const Folder& m_directory;
  std::span<const std::string> m_names;
  Pace& m_pace;
  bool m_is_decided = false;
  std::vector<std::optional<FileStamp>> m_stamps;  // One for each name, once they are all taken.
  std::vector<std::string> m_subdirectories;       // Sorted, and without mount points.
};

}  // namespace digestry::scan
