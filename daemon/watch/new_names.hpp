#pragma once

#include <sys/inotify.h>

#include <cstdint>
#include <set>
#include <utility>

#include "digestry/base/path.hpp"
#include "digestry/scan/scan_plan.hpp"

namespace digestry::daemon {

// Notices a name that came and went before a scan could look at it. It may have been a hard link:
//
//   1. `ln a b`, which raises an event for b alone;
//   2. a write to b, likewise;
//   3. `rm b`, after which nothing is left to say that a has changed.
//
// The events are those of any temporary file, so only a sweep can tell.
class NewNames {
 public:
  void note(const inotify_event& event, const RelativePath& path) {
    const auto is = [&](std::uint32_t kinds) { return (event.mask & kinds) != 0; };
    // A directory that comes or moves goes unwatched for a moment, in which any name may come and go in it.
    if ((is(IN_ISDIR) && is(IN_CREATE | IN_MOVE)) ||
        m_waiting.size() + m_renames.size() >= scan::ScanPlan::most_names) {
      m_has_missed = true;
    } else if (is(IN_CREATE | IN_MOVED_TO)) {
      m_has_missed |= forget(path);
      m_waiting.insert(path);
      m_renames.erase(event.cookie);
    } else if (is(IN_DELETE)) {
      m_has_missed |= forget(path);
    } else if (is(IN_MOVED_FROM) && forget(path)) {
      m_renames.insert(event.cookie);
    }
  }

  // No scan looks at an excluded name, so a new one is missed from the start.
  void note_left_out(const inotify_event& event) {
    m_has_missed |= (event.mask & (IN_CREATE | IN_ISDIR)) == IN_CREATE;
  }

  // A scan of every name so far is about to begin, and the scan before it is over.
  void begin_scan() { m_in_scan = std::exchange(m_waiting, {}); }

  // Whether a name has been missed since the last call.
  bool take_missed() {
    const bool has_left_root = !std::exchange(m_renames, {}).empty();
    return std::exchange(m_has_missed, false) || has_left_root;
  }

 private:
  bool forget(const RelativePath& path) { return m_waiting.erase(path) + m_in_scan.erase(path) > 0; }

  std::set<RelativePath> m_waiting;
  std::set<RelativePath> m_in_scan;
  std::set<std::uint32_t> m_renames;  // The cookies of those whose second half has not come.
  bool m_has_missed = false;
};

}  // namespace digestry::daemon
