#pragma once

#include <map>
#include <unordered_map>

#include "digestry/index/git/refs.hpp"
#include "digestry/index/revocations/revocations.hpp"
#include "digestry/tree/git/repository.hpp"

namespace digestry::scan {

// Git knows a file only by its id, so for a revocation by another digest its files have to be hashed.
enum class BlobHashing { none, limited, all };

// Tells which refs of a root lead to something revoked: a tag object, a commit, its tree, or a part of that.
// Older commits do not count, or nothing but rewriting history could remove a copy.
class RevokedRefs {
 public:
  RevokedRefs(const index::View& view, const index::Revocations& revocations, const index::Root& root,
              BlobHashing hashing = BlobHashing::limited);

  // Throws if the repository has to be read, and cannot be.
  index::RevokedParts parts_of(const index::StoredRepository& stored, const index::RefTarget& target);

 private:
  // A revoked file that some commit has had at a path.
  struct Suspect {
    RelativePath path;
    std::string key;  // As an Arrival has it.
    friend auto operator<=>(const Suspect&, const Suspect&) = default;
  };

  void add_suspects(const DigestSet& digests, const index::RevokedPart& part);
  // What is revoked of a file or a directory, or within it.
  const index::RevokedParts& search(Repository& repository, const TreeItem& item, const Algorithms& lacking,
                                    std::size_t depth);

  const index::View& m_view;
  const index::Revocations& m_revocations;
  AbsolutePath m_root_path;
  BlobHashing m_hashing;
  std::uint64_t m_hashed_bytes = 0;
  std::unordered_map<ObjectId, index::RevokedParts, ObjectId::Hash> m_searched;
  std::map<index::RepositoryId, std::map<Suspect, index::RevokedPart>> m_suspects;
  std::map<index::RepositoryId, Repository> m_open;  // At most one.
};

}  // namespace digestry::scan
