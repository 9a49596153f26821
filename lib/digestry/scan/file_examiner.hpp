#pragma once

#include "digestry/digest/hasher.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/roots/root.hpp"
#include "digestry/scan/scan_context.hpp"
#include "digestry/scan/scan_recorder.hpp"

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
  };

  bool is_open_for_writing(const FoundFile& found) const;
  FileOutcome read_link(const FoundFile& found);
  void conclude(const Expectation& expectation, FileReading reading);
  void conclude(const Expectation& expectation, const Error& error);
  void postpone(const RelativePath& path);

  const ScanContext& m_scan;
  const index::Root& m_root;
  index::PathPolicies m_policies;
  ScanRecorder& m_recorder;
  MultiHasher m_link_hasher;
  std::unique_ptr<HashQueue> m_queue;
};

// Indexes the members of a file that a scan has just read, to the root's depth, if it is an archive and the
// index does not have them already. What is wrong with the archive is stored with it. Returns an error only
// if trying again could help, as when the file has changed since `reading`.
std::optional<Error> index_members(const ScanContext& scan, const index::RootSettings& settings,
                                   const Folder& folder, const std::string& name, const FileReading& reading);

// Stores the outline of a file that has just been read and looks like a document, unless its bytes are known.
// Returns what kept it from reading the file again. A malformed document is no such error.
std::optional<Error> index_document(const ScanContext& scan, const AbsolutePath& root,
                                    const RelativePath& path, const FileReading& reading);

// Does the work of both for a copy of a remote object, which cannot change. Any thread may call it.
void index_copy(const ScanContext& scan, const index::RootSettings& settings, std::string_view name,
                const Version& version, const File& copy);

}  // namespace digestry::scan
