#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "digestry/api/hit.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/tree/contents.hpp"

namespace digestry::search {

// How near a recorded tree is to a subject. The greater is the nearer.
struct Nearness {
  bool overlaps = false;   // They have a path in common.
  std::size_t shared = 0;  // The subject's entries that it has too, but for an explained or excused change.
  std::int64_t unexplained = 0;  // Minus the number of changes that have no everyday cause.
  int standing = 0;              // A tag says more than a record, a commit or a directory.
  std::int64_t changes = 0;      // Minus the number of all changes, but for missing files that are excused.
  bool is_part_that_differs =
      false;  // A package of a monorepo shares little more than its licence with the top.

  static Nearness of(const api::Nearest& nearest, const Manifest& subject);

  friend auto operator<=>(const Nearness&, const Nearness&) = default;
};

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

// What a ref was recorded as in each repository that has it, as a whole and in the directories that the
// subject may be. "REF:DIRECTORY" names the directory. Throws if no repository has the ref.
std::vector<api::Hit> trees_of_ref(const index::View& view, const std::vector<index::Root>& roots,
                                   const Manifest& subject, const std::string& ref);

// The directory that `path` would be beneath, if it ends in `within`.
std::optional<RelativePath> directory_above(const RelativePath& path, const RelativePath& within);

// What leads from a recorded tree to `subject`, each change with its everyday cause if it has one.
// The origin is a commit, a record or its top folder, or a directory of a baseline.
// Throws if that tree can no longer be read.
api::Nearest compare_with_recorded(const index::View& view, const api::Origin& origin,
                                   const Manifest& subject);

// Which forms of a commit a subject may be.
enum class CommitForms {
  stored,
  either,  // Its stored tree or its export, whichever is nearer.
  mixed,   // Each file on its own may be either, as in a package that was made from a checkout.
};

struct CommitComparison {
  api::Nearest nearest;
  std::size_t export_ignored = 0;       // Files that were not asked for, since it was compared as an export.
  std::vector<std::string> doubts;      // Sentences on files whose export is not known.
  std::optional<Error> export_failure;  // The changes are then those from the stored tree.
};

CommitComparison compare_with_commit(const index::View& view, const api::Origin& origin,
                                     const Manifest& subject, CommitForms forms,
                                     const ContentReader& read_subject = {});

// What the origin's commit has besides its subdirectory.
struct Surroundings {
  std::size_t files = 0;
  std::set<std::string> neighbours;  // The names of the directories beside it.
};

Surroundings surroundings_of(const index::View& view, const api::Origin& origin);

// Whether the change is of a kind that packing a tree into an archive brings about, and that dirHash is meant
// to overlook: a lost mode, or a submodule left out.
inline bool is_packaging(const Change& change) {
  return change.explanation == Explanation::mode || change.explanation == Explanation::submodule;
}

index::Root live_root_named(const index::View& view, const std::string& name);

}  // namespace digestry::search
