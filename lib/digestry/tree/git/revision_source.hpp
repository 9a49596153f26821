#pragma once

#include <unordered_map>

#include "digestry/digest/hasher.hpp"
#include "digestry/tree/git/repository.hpp"
#include "digestry/tree/source.hpp"

namespace digestry::inline tree {

// A revision, with no checkout. As it is stored, it has no conversions, and a submodule is its commit.
TreeReading read_revision_tree(const std::string& directory, const std::string& name, RevisionForm form,
                               const ReadOptions& options, Progress& progress);

// Adds sizes to entries from list_tree, without reading their blobs. False if a partial clone lacks one.
bool add_sizes(Repository& repository, std::vector<Entry>& entries);

Version read_blob_version(Repository& repository, FileMode mode, const ObjectId& blob, MultiHasher& hasher);

// Gives entries from list_tree their sizes and further digests. It reads on every core, and each blob
// only once, however many trees it is asked to complete.
class BlobDigester {
 public:
  BlobDigester(Repository& repository, Algorithms wanted, Progress& progress)
      : m_repository(repository), m_wanted(std::move(wanted)), m_progress(progress) {}

  void complete(std::vector<Entry>& entries);

 private:
  Repository& m_repository;
  Algorithms m_wanted;
  Progress& m_progress;
  std::unordered_map<ObjectId, Version, ObjectId::Hash> m_known;
};

// The full names that a short one may stand for, in the order of gitrevisions(7).
std::vector<std::string> refs_meant_by(const std::string& name);

// As `git rev-parse` reads the name. The steps of "v1~2^{tree}:src" go through objects that are checked
// against their ids, and a broken ref is an error, where git would go on to another of the same short name.
Revision resolve_revision(Repository& repository, const std::string& name);

}  // namespace digestry::inline tree
