#pragma once

#include <future>
#include <list>

#include "digestry/base/helper_threads.hpp"
#include "digestry/scan/stamp_taker.hpp"

namespace digestry::scan {

// A slow file system may look up only one name at a time in each directory. So while a walk is in one
// subdirectory, threads look up the names in the next few, which leaves them in the kernel's cache.
class LookAhead {
 public:
  using IsPassedOver = std::function<bool(const std::string& name)>;

  LookAhead(const Folder& directory, const StampTaker& stamps, Progress& progress)
      : m_directory(directory), m_stamps(stamps), m_progress(progress) {}

  // For when the walk has come to this name.
  void reach(const std::string& name, const IsPassedOver& is_passed_over);

 private:
  struct Look {
    explicit Look(std::string subdirectory) : name(std::move(subdirectory)) {}

    std::string name;
    HelperThreads thread{1};
    std::future<void> done;
  };

  void look_into(const std::string& name) const;

  const Folder& m_directory;
  const StampTaker& m_stamps;
  Progress& m_progress;
  std::string m_furthest;
  std::list<Look> m_looks;
};

}  // namespace digestry::scan
