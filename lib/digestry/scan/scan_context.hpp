#pragma once

#include "digestry/base/path.hpp"
#include "digestry/base/time.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/scan/storage.hpp"

namespace digestry::scan {

// A file can be written through a descriptor that has no name in the root, as after O_TMPFILE, and that
// raises no event. Asking whether a file is open for writing takes three system calls, so it is not asked of
// one that has been unchanged for this long.
inline constexpr Duration longest_wait_for_writers = std::chrono::hours{1};

// What a scan has to tell a daemon, and to ask it. A scan without one gets these defaults.
class ScanListener {
 public:
  virtual ~ScanListener() = default;

  // Called before the directory is listed: a watch set here misses nothing that the listing misses.
  // This one alone may be called from several threads at once.
  virtual void entering(const RelativePath& /*path*/, const Folder& /*folder*/) {}

  // Asks for the path to be scanned again at `when`, as for a file that will have settled by then.
  virtual void revisit(const RelativePath& /*path*/, Timestamp /*when*/) {}

  // A file was read that has other hard links, so other names may have changed with it.
  virtual void read_linked_file(const FileStamp& /*stamp*/) {}

  // A file was read that has changed of late, and the system would not say whether it is open for writing.
  virtual void may_have_writers(const RelativePath& /*path*/) {}

  // Whether the file was seen to be written, and not yet to be closed.
  virtual bool is_being_written(const RelativePath& /*path*/) const { return false; }
};

// What every part of a scan works with.
struct ScanContext {
  index::Index& index;
  const Storage& storage;
  Progress& progress;
  ScanListener& listener;
};

}  // namespace digestry::scan
