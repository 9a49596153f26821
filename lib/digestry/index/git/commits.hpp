#pragma once

#include <map>
#include <span>
#include <unordered_map>

#include "digestry/digest/digest_set.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::index {

// A commit's id in the index is larger than that of any of its ancestors.
enum class CommitId : std::int64_t {};

// From where a commit can be reached, as bits.
namespace reached {

inline constexpr unsigned from_present = 1;
inline constexpr unsigned from_baseline = 2;

}  // namespace reached

struct StoredCommit {
  CommitId id{};
  RepositoryId repository{};
  ObjectId hash;
  ObjectId tree;
  Timestamp time;
  std::vector<CommitId> parents;
  unsigned reach = 0;
};

StoredCommit load_commit(const View& view, CommitId id);
std::optional<CommitId> find_commit(const View& view, RepositoryId repository, const ObjectId& hash);
bool has_commits(const View& view, RepositoryId repository);
std::uint64_t count_commits(const View& view, RepositoryId repository);

// In any repository: those that are the object, or have it as their tree. The vouched-for come first.
std::vector<CommitId> commits_with(const View& view, const ObjectId& object, std::size_t limit);
// The commits that were stored just before and after this one, which are mostly its close relatives.
std::vector<CommitId> commits_around(const View& view, const StoredCommit& commit, std::size_t each_way);

// True also if they are the same. It reads only the commits stored between the two.
bool is_ancestor(const View& view, RepositoryId repository, const ObjectId& ancestor,
                 const ObjectId& descendant);

struct StoredArrival {
  CommitId commit{};
  RepositoryId repository{};
  RelativePath path;
  unsigned reach = 0;
};

// The commits that brought in an object: those that a baseline reaches first, and then the earliest. Only
// those at `path`, if that is given.
std::vector<StoredArrival> load_arrivals(const View& view, std::string_view key, const RelativePath* path,
                                         std::size_t limit);

// Stores commits, whose parents must have been stored before them.
class CommitWriter {
 public:
  explicit CommitWriter(RepositoryId repository) : m_repository(repository) {}

  void write(Transaction& transaction, std::span<const NewCommit> commits);

 private:
  RepositoryId m_repository;
  std::unordered_map<ObjectId, CommitId, ObjectId::Hash> m_written;
};

// Sets bits on commits and all their ancestors, and stops at those that have them already.
void spread_reach(Transaction& transaction, std::map<CommitId, unsigned> tips);
void clear_reach(Transaction& transaction, RepositoryId repository);

void forget_history(Transaction& transaction, RepositoryId repository);

// The digests of a tagged commit that cost reading its files.
struct TagDigests {
  CommitId commit{};
  std::string tag;
  DigestSet of_tree;       // dirHash and the SPDX code, where they exist.
  DigestSet of_go_module;  // The dirHash in go.sum, if the tag is a module's version.
};

bool has_tag_digests(const View& view, CommitId commit, const std::string& tag);
void store_tag_digests(Transaction& transaction, const TagDigests& digests);

// Those that have one of `sought`.
std::vector<TagDigests> candidate_tags(const View& view, const DigestSet& sought);

}  // namespace digestry::index
