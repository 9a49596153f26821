#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "digestry/api/hit.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/search/history.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry::search {

bool is_tagged(const api::Origin& origin);

// What decides between commits that share as much with a subject. None of it proves anything.
struct Clues {
  std::string name;              // Such as "app-1.2.tar.gz".
  std::vector<std::string> ids;  // Words in its files that may be a commit's id.
};

// The few commits, records and baseline directories that may share most with a subject, the likeliest first.
std::vector<api::Hit> likely_trees(const index::View& view, const std::vector<index::Root>& roots,
                                   const Manifest& subject, const Clues& clues);

// The commits among those, found without looking at the others:
//
//   1. the index says in which commits, and beneath which directory, the tree's files arrived, and the right
//      one is seldom far from the newest of those;
//   2. these, and the refs around them, are scored, and a subtree that two of them share is scored once;
//   3. the search moves on to the best one's neighbours for as long as that helps.
std::vector<api::Hit> likely_commits(const index::View& view, const std::vector<index::Root>& roots,
                                     const Manifest& subject, const Clues& clues);

// The commit that a tag, branch or id stands for in each of the repositories that has it, with the full name
// of the ref. If some have it as a tag, the others do not count.
std::vector<api::Hit> resolve_ref(const index::View& view, std::span<History> repositories,
                                  const std::string& name);

// The end of an error message. A tag with other numbers is another version, and is never suggested.
std::string suggest_tag(std::span<History> repositories, const std::string& name);

// The runs of such characters as `is_wanted` accepts, in lower case: "1" and "20" for the digits of "v1.20".
std::vector<std::string> runs_in(std::string_view text, int (*is_wanted)(int));

// The directory that `path` would be beneath, if it ends in `within`.
std::optional<RelativePath> directory_above(const RelativePath& path, const RelativePath& within);

index::Root live_root_named(const index::View& view, const std::string& name);

// Where a tree's files have arrived in a repository: beneath its top, or as one package of a monorepo.
struct Overlap {
  index::RepositoryId repository{};
  RelativePath directory;
  std::size_t files = 0;
  std::set<index::CommitId> commits;
};

// The few directories, of any repository, that the subject may be.
std::vector<RelativePath> likely_subdirectories(const index::View& view, const Manifest& subject);

// Those with the most files first.
std::vector<Overlap> find_overlaps(const index::View& view, const Manifest& subject);

}  // namespace digestry::search
