#include "digestry/base/process.hpp"

#include <malloc.h>
#include <sched.h>
#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "digestry/base/limits.hpp"

namespace digestry {

std::optional<std::string> environment(const char* name) {
  const char* const value = std::getenv(name);
  return value != nullptr && *value != '\0' ? std::optional<std::string>(value) : std::nullopt;
}

unsigned usable_cores() {
  cpu_set_t cores;
  if (::sched_getaffinity(0, sizeof cores, &cores) == 0) {
    return static_cast<unsigned>(CPU_COUNT(&cores));
  }
  return std::max(1U, std::thread::hardware_concurrency());
}

void prepare_process() {
  // A peer that hangs up, and a file that may not grow, are errors to report.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);

  // Walking a tree holds a descriptor for each level.
  if (rlimit files{}; ::getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    ::setrlimit(RLIMIT_NOFILE, &files);
  }

  // Otherwise each thread's heap grows by one system call for every page. Setting this also freezes the
  // size from which blocks are mapped singly, which would be too low.
  ::mallopt(M_TOP_PAD, 4 * limits::mib);
  ::mallopt(M_MMAP_THRESHOLD, 4 * limits::mib);
}

}  // namespace digestry
