#pragma once

#include <set>
#include <string>
#include <vector>

#include "digestry/index/index.hpp"
#include "digestry/index/root.hpp"
#include "digestry/tree/git/objects.hpp"

namespace digestry {

enum class RepositoryId : std::int64_t {};

// A repository that is, or once was, in a root. The schema explains the members.
struct StoredRepository {
  RepositoryId id{};
  RootId root{};
  RelativePath path;
  std::string refs_stamp;
  std::set<ObjectId> shallow;
  std::string default_branch;
  std::string checkout;

  friend bool operator==(const StoredRepository&, const StoredRepository&) = default;
};

// By path.
std::vector<StoredRepository> load_repositories(const View& view, RootId root);
StoredRepository load_repository(const View& view, RepositoryId id);

StoredRepository intern_repository(Transaction& transaction, RootId root, const RelativePath& path);
void store_repository(Transaction& transaction, const StoredRepository& repository);

// Makes the next scan read the refs and HEAD of each of the root's repositories afresh.
void forget_repository_stamps(Transaction& transaction, RootId root);

}  // namespace digestry
