#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "digestry/tree/git/repository.hpp"

namespace digestry::inline tree {

// By what follows the "%", such as "an". Each has more than one spelling only where versions of git differ.
using CommitFields = std::map<std::string, std::vector<std::string>, std::less<>>;

// The placeholders of `git log --format` that a commit's author, committer and message decide.
// With `has_mailmap`, those that would go through it are left out.
CommitFields fields_of_commit(std::string_view commit, bool has_mailmap);

// The time in an object's header of that name, such as "tagger". Zero if there is none.
std::uint64_t signature_time(std::string_view object, std::string_view header);

struct DescribeOptions {
  bool takes_lightweight_tags = false;
  std::optional<std::size_t> digits;
  std::vector<std::string> matching;
  std::vector<std::string> excluded;
};

// What git calls a commit in the repository as it is today.
class CommitNames {
 public:
  CommitNames(Repository& repository, const ObjectId& commit) : m_repository(repository), m_commit(commit) {}

  std::string abbreviated(const ObjectId& id, std::optional<std::size_t> digits = std::nullopt);
  // As in `git log --decorate`: "HEAD -> main", "tag: v1".
  std::vector<std::string> decorations();
  // As `git describe`. Empty if no tag reaches the commit.
  std::string described(const DescribeOptions& options);

  // Each ref that leads to a commit, by its full name.
  const std::map<std::string, Revision>& refs();
  // How many commits came after this one. Nothing unless it is the commit itself or an ancestor.
  std::optional<std::size_t> distance_from(const ObjectId& ancestor);
  bool has_merges();

 private:
  void read_history();

  Repository& m_repository;
  ObjectId m_commit;
  std::optional<std::map<std::string, Revision>> m_refs;
  std::vector<ObjectId> m_newest_first;
  std::map<ObjectId, std::vector<ObjectId>> m_parents;
};

}  // namespace digestry::inline tree
