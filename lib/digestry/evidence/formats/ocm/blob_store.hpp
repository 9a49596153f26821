#pragma once

#include <map>
#include <set>

#include "digestry/base/path.hpp"
#include "digestry/base/progress.hpp"
#include "digestry/digest/digest_set.hpp"
#include "digestry/text/text_stream.hpp"
#include "digestry/tree/archive/archive_limits.hpp"
#include "digestry/tree/whole_tree.hpp"

namespace digestry::evidence {

// The files of one of OCM's or OCI's layouts: a directory, or a tar whose members are copied to nameless
// files.
class BlobStore {
 public:
  explicit BlobStore(AbsolutePath directory) : m_directory(std::move(directory)) {}
  BlobStore(const File& archive, const ArchiveLimits& limits, Progress& progress);

  const std::optional<AbsolutePath>& directory() const { return m_directory; }

  // Nothing if it is not there. Throws if a link leads out of the store.
  std::optional<File> open(const RelativePath& path) const;
  // By "sha256:<hex>" or "sha256.<hex>".
  std::optional<File> open_blob(std::string_view reference) const;
  // Throws Failure::absent if it is not there, and Failure::conflict if it does not hash to its name.
  File require_blob(std::string_view reference, Progress& progress) const;

  // The files that nothing has asked for so far.
  std::vector<LeftOut> unopened() const;

 private:
  mutable std::set<RelativePath> m_opened;  // With the directories above them.
  std::vector<LeftOut> m_names;             // All of an archive's: its links and its unread bytes too.
  std::optional<AbsolutePath> m_directory;
  std::map<RelativePath, File> m_members;
};

// Empty if the reference is no digest.
DigestSet digest_of_reference(std::string_view reference);

}  // namespace digestry::evidence
