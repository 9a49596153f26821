#pragma once

#include "digestry/index/db/index.hpp"
#include "digestry/index/roots/problems.hpp"
#include "digestry/scan/scan_plan.hpp"
#include "digestry/scan/storage.hpp"

namespace digestry::scan {

// A file can be written through a descriptor that has no name in the root, as after O_TMPFILE, and that
// raises no event. Asking whether a file is open for writing takes three system calls, so it is not asked of
// one that has been unchanged for this long.
inline constexpr Duration longest_wait_for_writers = std::chrono::hours{1};

// Reads files on other threads, so that a scan need not wait for them.
class BackgroundReader {
 public:
  static constexpr std::uint64_t smallest_file = 16 * limits::mib;

  struct Request {
    RelativePath path;
    FileStamp stamp;
    bool is_written = false;              // As in a ScanPlan.
    bool is_news = true;                  // False if nothing suggests that it has changed.
    std::optional<Timestamp> settles_at;  // Set if it is new, and may join the baseline then.
    std::function<FileOutcome(Progress&, FileReader::CoresToUse)> work;  // It outlasts the scan.
    bool follows_checkout = false;  // That explains a change since an earlier request.
  };

  struct Status {
    std::optional<FileOutcome> outcome;  // Nothing yet: a later scan has to ask again.
    bool has_changed = false;            // An earlier read had to be given up.
  };

  virtual ~BackgroundReader() = default;
  virtual Status read(Request request) = 0;
};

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

  // Whether each change of the root is in some plan, so that a scan of a part leaves nothing unseen.
  virtual bool hears_of_every_change() const { return false; }

  // Without one, a scan reads every file itself.
  virtual BackgroundReader* background_reader() { return nullptr; }

  // The places that have changed since the scan began, or last asked. A long scan may look at them ahead of
  // the rest. It does not settle them: the next scan has to be given them again.
  virtual ScanPlan latest_changes() { return {}; }
};

// What every part of a scan works with.
struct ScanContext {
  index::Index& index;
  const Storage& storage;
  Progress& progress;
  ScanListener& listener;
};

// What depends on whether a root is walked, directory by directory, listed flat, or fetched.
class Scanner {
 public:
  virtual ~Scanner() = default;

  virtual void scan(const ScanContext& scan, const index::Root& root, ScanPlan& plan) const = 0;
  // Throws if a new root is not there. With `may_be_away`, no remote store is asked.
  virtual void require_present(const Storage& storage, const index::Root& root, bool may_be_away,
                               Progress& progress) const = 0;
  // When a file was last written or removed, as far as its storage tells. The epoch if that does not.
  virtual Timestamp last_change(const Storage& storage, const index::Root& root, const RelativePath& path,
                                Progress& progress) const = 0;
  virtual bool has_directory(const index::View& view, const index::Root& root,
                             const RelativePath& path) const = 0;

  // Removes what scans have kept outside the index, for a root that is no longer watched there.
  virtual void let_go(const index::Root& /*root*/) const {}
};

const Scanner& walking_scanner();
// A name counts as gone only if a whole listing lacks it, and the store then says so of that very name.
const Scanner& listing_scanner();

const Scanner& mirror_scanner();

inline const Scanner& scanner_of(const index::Root& root) {
  if (root.settings.kind->is_mirrored) {
    return mirror_scanner();
  }
  return root.settings.kind->is_listed() ? listing_scanner() : walking_scanner();
}

// A remote store answers for a mistyped prefix as it does for an empty one.
inline Error nothing_in_store() {
  return {Failure::absent, "it holds nothing, so nothing was checked; is the address right?"};
}

// Makes the index agree with the root wherever the plan says to look. One scan of a root runs at a time.
//
// What cannot be read is stored as a problem and keeps its old entries: only a name that is known to be
// gone counts as removed. Throws if the index fails or the work is cancelled.
void scan_root(const ScanContext& scan, index::RootId id, ScanPlan plan);

// Narrows a scan of a whole root to the places that may have changed. It compares each file's stamp with the
// index, on every core, and returns a plan of all that is new, gone, changed or unreadable, together with the
// particular places that `sweep` names. It stores nothing: the scan of that plan does.
//
// The root's filter must be what it was at the last scan. Nothing if so much has changed that a plan would
// save no time.
std::optional<ScanPlan> triage(const ScanContext& scan, const index::Root& root, const ScanPlan& sweep);

// By its address, or on a disk by what is there: a work tree if it has a ".git", and a folder of repositories
// if it holds bare ones and little else. A folder with a repository among its test data is a plain directory.
index::RootKind guess_root_kind(const index::Root& root);

// Git writes a work tree's files before it moves HEAD, so each of them looks like drift for a moment.
inline constexpr Duration time_for_a_checkout = std::chrono::seconds{5};

// Whether git holds the work tree's index, or has only just let go of it, and so may be about to move HEAD.
bool may_be_checking_out(const index::Root& root);

struct FoundRepositories {
  std::vector<RelativePath> paths;
  std::vector<index::Problem> problems;  // Directories that could not be searched.
};

FoundRepositories find_repositories(const index::Root& root);

}  // namespace digestry::scan
