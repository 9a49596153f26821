#include <fnmatch.h>

#include <algorithm>

#include "digestry/index/journal/history.hpp"
#include "digestry/scan/history_scan.hpp"
#include "digestry/scan/new_repository.hpp"
#include "digestry/scan/revoked_refs.hpp"

namespace digestry::scan {
namespace {

bool matches_a_branch_pattern(const std::string& name, const std::vector<std::string>& patterns) {
  return std::ranges::any_of(patterns, [&](const std::string& pattern) {
    const std::string full =
        pattern.starts_with("refs/") ? pattern : std::string(index::branches_prefix) + pattern;
    return ::fnmatch(full.c_str(), name.c_str(), 0) == 0;
  });
}

// Whether all that is stored of a repository is so recent that a copy of it may still be under way.
bool is_just_in(const index::Root& root, const index::StoredRepository& repository,
                const index::RefStates& refs) {
  return !repository.path.is_top() && std::ranges::all_of(refs, [&](const auto& ref) {
    return ref.second.changed_at + root.settings.settle > now();
  });
}

}  // namespace

std::string default_branch_of(Repository& repository, const RefListing& listing, bool is_bare) {
  const std::string head = repository.symbolic_target("HEAD").value_or("");
  const std::string remote_ref = "refs/remotes/origin/HEAD";
  const std::string remote_head =
      listing.broken.contains(remote_ref) ? "" : repository.symbolic_target(remote_ref).value_or("");
  std::string_view remote_name = remote_head;
  const std::string first_choice = consume(remote_name, "refs/remotes/origin/")
                                       ? std::string(index::branches_prefix).append(remote_name)
                                       : "";
  for (const std::string& name : {is_bare ? head : first_choice, std::string("refs/heads/main"),
                                  std::string("refs/heads/master"), head}) {
    if (listing.refs.contains(name) || listing.broken.contains(name)) {
      return name;
    }
  }
  return {};
}

void follow_default_branches(index::Journal& journal, const index::Root& root) {
  for (index::StoredRepository& stored : index::load_repositories(journal.transaction(), root.id)) {
    if (stored.default_branch.empty() || index::has_default_branch(journal.transaction(), stored)) {
      continue;
    }
    const std::optional<std::string> branch = if_input_allows([&] {
      Repository repository((root.path / stored.path).bytes());
      return default_branch_of(repository, repository.refs(), root.settings.kind->has_bare_repositories);
    });
    if (branch && !branch->empty() && *branch != stored.default_branch) {
      stored.default_branch = *branch;
      index::store_repository(journal.transaction(), stored);
      index::journal_default_branch(journal, stored);
    }
  }
}

index::RefStates apply_ref_policy(const index::View& view, const index::Root& root,
                                  const index::StoredRepository& repository, const std::string& head_branch,
                                  const RefTargets& targets) {
  const std::vector<std::string>& patterns = root.settings.protected_branches;
  const index::Revocations revocations(view);
  const auto held_revoked = [&](const index::RefTarget& target) {
    return !revocations.empty() &&
           if_input_allows([&] {
             return !RevokedRefs(view, revocations, root).parts_of(repository, target).empty();
           }).value_or(false);
  };
  const auto baseline_follows = [&](const std::string& name, const index::RefState& state) {
    if (state.baseline == state.current || root.phase == index::Phase::enrolling) {
      return true;
    }
    if (name.starts_with(index::replacements_prefix)) {
      return false;
    }
    if (!state.baseline) {
      return true;
    }
    if (name.starts_with(index::tags_prefix)) {
      return !state.current && held_revoked(*state.baseline);
    }
    const bool only_fast_forwards = patterns.empty()
                                        ? name == repository.default_branch || name == head_branch
                                        : matches_a_branch_pattern(name, patterns);
    return !only_fast_forwards ||
           (state.current && state.current->commit && state.baseline->commit &&
            index::is_ancestor(view, repository.id, *state.baseline->commit, *state.current->commit));
  };
  index::RefStates refs = index::load_refs(view, repository.id);
  const auto completes_copy = [&,
                               may_be_copied = is_just_in(root, repository, refs)](const std::string& name) {
    return may_be_copied && !name.starts_with(index::replacements_prefix) &&
           is_copied_ref(root.path / repository.path, name, index::last_watched(view, root.id));
  };
  for (const auto& [name, target] : targets) {
    refs.try_emplace(name);
  }
  index::RefStates changed;
  for (const auto& [name, before] : refs) {
    const auto target = targets.find(name);
    index::RefState after{target != targets.end() ? std::optional(target->second) : std::nullopt,
                          before.baseline, now()};
    // Drift that is already there stays until it is accepted or undone, even if the patterns change.
    if (after.current == before.current && root.phase != index::Phase::enrolling) {
      continue;
    }
    if (baseline_follows(name, after) || completes_copy(name)) {
      after.baseline = after.current;
    }
    if (after.current != before.current || after.baseline != before.baseline) {
      changed.emplace(name, after);
    }
  }
  return changed;
}

}  // namespace digestry::scan
