#pragma once

#include "digestry/digest/hasher.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/roots/root.hpp"
#include "digestry/scan/scan_recorder.hpp"
#include "digestry/scan/scanner.hpp"

namespace digestry::scan {

// A regular file or symbolic link that a scan has come upon.
struct FoundFile {
  const SharedFolder& directory;
  const RelativePath& path;
  const FileStamp& stamp;
  const index::KnownFile* known = nullptr;
  Scrutiny scrutiny = Scrutiny::stamps;
  bool written = false;
};

// Decides whether a file has to be read, reads it, and applies the root's policy to it.
class FileExaminer {
 public:
  FileExaminer(const ScanContext& scan, const index::Root& root, ScanRecorder& recorder);

  // From now on, large files are left to the listener's background reader, if it has one. If a checkout
  // has just ended, that explains why one of them changed while it waited.
  void put_off_large_files(bool follows_checkout) {
    m_background = m_scan.listener.background_reader();
    m_follows_checkout = follows_checkout;
  }

  // The result may reach the recorder as late as finish().
  void examine(const FoundFile& found);
  void finish() { m_queue->finish(); }

 private:
  struct Expectation {
    RelativePath path;
    std::string trusted_stamp;               // Set if only bit rot could have changed the file.
    bool is_arrival = false;                 // New, and its policy lets it join the baseline.
    std::optional<FileStamp> settled_stamp;  // Set if, in that state, it may join the baseline.
    SharedFolder archive_directory;          // Set if any members that it has are to be indexed.
    bool may_have_writers = false;           // It changed of late, and no event said through which name.
    bool is_unheard = false;                 // No event has told of a change.
    Metadata metadata;
    Timestamp metadata_of;  // The ctime that the file had before that was read.
  };

  bool is_open_for_writing(const FoundFile& found) const;
  FileOutcome read_link(const FoundFile& found);
  void read_in_background(const FoundFile& found, const Expectation& expectation, bool asks_for_writers);
  void conclude(const Expectation& expectation, FileReading reading);
  void record(const Expectation& expectation, FileReading reading);
  void conclude(const Expectation& expectation, const Error& error);
  void postpone(const RelativePath& path);

  const ScanContext& m_scan;
  const index::Root& m_root;
  index::PathPolicies m_policies;
  ScanRecorder& m_recorder;
  MultiHasher m_link_hasher;
  BackgroundReader* m_background = nullptr;
  bool m_follows_checkout = false;
  std::unique_ptr<HashQueue> m_queue;
};

// Indexes the members or the outline of a remote object from a copy of it. Any thread may call it.
void index_copy(const ScanContext& scan, const index::RootSettings& settings, std::string_view name,
                const Version& version, const File& copy);

}  // namespace digestry::scan
