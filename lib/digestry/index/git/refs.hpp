#pragma once

#include <map>

#include "digestry/index/git/commits.hpp"
#include "digestry/index/journal/journal.hpp"

namespace digestry::index {

inline constexpr std::string_view tags_prefix = "refs/tags/";
inline constexpr std::string_view branches_prefix = "refs/heads/";
// Git reads another object in place of the one that such a ref is named for.
inline constexpr std::string_view replacements_prefix = "refs/replace/";

struct RefTarget {
  ObjectId object;
  std::optional<ObjectId> commit;  // Nothing for a tag of a tree or a blob.

  // Its gitCommit, and its gitTag if it names anything else.
  DigestSet digests() const;

  friend bool operator==(const RefTarget&, const RefTarget&) = default;
};

// Like a file, a ref has a present state and a baseline, and has drifted if they differ.
struct RefState {
  std::optional<RefTarget> current;
  std::optional<RefTarget> baseline;
  Timestamp changed_at;

  const std::optional<RefTarget>& side(Side which) const {
    return which == Side::baseline ? baseline : current;
  }
};

using RefStates = std::map<std::string, RefState>;

RefStates load_refs(const View& view, RepositoryId repository);
// Where one ref points now. Nothing if it is not there.
std::optional<RefTarget> find_ref_target(const View& view, RepositoryId repository, const RelativePath& name);
// What a ref that is gone named last, if the journal knows of it.
std::optional<ObjectId> find_former_target(const View& view, const StoredRepository& repository,
                                           const std::string& name);

// Whether a ref of that name, or beneath it, is there now or in the baseline.
bool has_refs_at(const View& view, RepositoryId repository, const RelativePath& name);
// Those that are there now.
std::uint64_t count_refs(const View& view, RepositoryId repository);

// False once the branch is in neither the present state nor the baseline.
bool has_default_branch(const View& view, const StoredRepository& repository);
// For one that has just been stored with another default branch.
void journal_default_branch(Journal& journal, const StoredRepository& repository);

// Whether what the ref leads to counts as recorded: it does for branches, tags and HEAD, but not for a stash
// or a pull request.
bool ref_vouches(std::string_view name);

// Stores and journals the refs in `changed`, and works out anew which commits can be reached.
// `decision` is for an operator's; without one, the change was observed.
void update_refs(Journal& journal, const StoredRepository& repository, const RefStates& changed,
                 const std::optional<Decision>& decision);

// Ends the note of a row after which the ref differs from its baseline.
inline constexpr std::string_view ref_drift_mark = ": drift";

ChangeKind kind_of_ref_change(std::string_view name, bool has_baseline, bool still_exists);
std::vector<Change> load_ref_changes(const View& view, const Root& root);
void accept_ref_changes(Journal& journal, RootId root, const std::vector<Change>& changes,
                        const Decision& decision);

// The repositories and commits of the refs that name this annotated tag, or should.
std::vector<std::pair<RepositoryId, RefTarget>> find_tag_object(const View& view, const ObjectId& tag);

}  // namespace digestry::index
