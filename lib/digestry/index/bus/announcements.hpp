#pragma once

#include "digestry/index/db/index.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/index/roots/root.hpp"

namespace digestry::index {

// What the bus has been told of one file of a root.
struct Announcement {
  std::string event;  // The ArtifactCreated.
  std::string sha256;
  bool is_failing = false;
};

// These two are for the ArtifactCreated events that the daemon itself has made.
std::optional<Announcement> find_announcement(const View& view, RootId root, const RelativePath& path);
void store_announcement(Transaction& transaction, RootId root, const RelativePath& path,
                        const Announcement& announcement);

// The same for an ArtifactCreated event of a pipeline.
struct Publication {
  Announcement told;
  std::string identity;
  std::string name;  // What the event calls the file. Empty if it lists none.
  bool is_published = false;
  std::uint64_t since = 0;  // The file's changes up to this row of the journal are accounted for.
};

std::optional<Publication> find_publication(const View& view, RootId root, const RelativePath& path);
void store_publication(Transaction& transaction, RootId root, const RelativePath& path,
                       const Publication& publication);
void forget_publication(Transaction& transaction, RootId root, const RelativePath& path);

// A file as a live record of an ArtifactCreated event has it. The daemon's own announcements are left out.
struct CreatedFile {
  std::string event;
  std::string identity;
  std::string name;
  bool is_signed = false;
  DigestSet digests;
};

// Those that may share a digest with `digests`, oldest first. The caller compares.
std::vector<CreatedFile> candidate_created_files(const View& view, const DigestSet& digests);
// Those that were recorded after one row of the journal, and up to another.
std::vector<CreatedFile> load_created_files(const View& view, std::uint64_t after, std::uint64_t through);

}  // namespace digestry::index
