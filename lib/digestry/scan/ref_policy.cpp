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

class RefJudge {
 public:
  RefJudge(const index::View& view, const index::Root& root, const index::StoredRepository& repository,
           const std::string& head_branch)
      : m_view(view), m_root(root), m_repository(repository), m_head_branch(head_branch) {}

  index::RefStates judge(const RefTargets& targets) && {
    for (const auto& [name, target] : targets) {
      m_refs.try_emplace(name);
    }
    // The branches first, since they decide where the others may go.
    for (const bool floats : {false, true}) {
      const bool may_reach_further = floats && std::ranges::any_of(m_changed, [&](const auto& ref) {
                                       return bounds_floating_refs(ref.first);
                                     });
      for (auto& [name, state] : m_refs) {
        if ((policy_of(name) == index::Policy::floating) == floats) {
          const auto target = targets.find(name);
          move(name, state, target != targets.end() ? std::optional(target->second) : std::nullopt,
               may_reach_further);
        }
      }
    }
    return std::move(m_changed);
  }

 private:
  void move(const std::string& name, index::RefState& state, const std::optional<index::RefTarget>& target,
            bool reconsiders) {
    // Drift that is already there stays until it is accepted or undone, even if the patterns change.
    if (target == state.current && m_root.phase != index::Phase::enrolling && !reconsiders) {
      return;
    }
    index::RefState after{target, state.baseline, now()};
    if (after.baseline == after.current || m_root.phase == index::Phase::enrolling ||
        baseline_follows(name, after) || completes_copy(name)) {
      after.baseline = after.current;
    }
    if (after.current != state.current || after.baseline != state.baseline) {
      state = m_changed[name] = after;
    }
  }

  std::optional<index::Policy> policy_of(const std::string& name) const {
    return index::policy_of_ref(m_root.settings.rules, m_repository.path, name);
  }

  bool baseline_follows(const std::string& name, const index::RefState& state) const {
    using enum index::Policy;
    if (const auto policy = policy_of(name)) {
      if (!state.baseline) {
        return *policy == write_once
                   ? index::find_former_target(m_view, m_repository, name).value_or(state.current->object) ==
                         state.current->object
                   : *policy != frozen;
      }
      return state.current
                 ? *policy == transient || (*policy == floating && is_on_protected_branch(*state.current))
                 : index::allows_removal(*policy) || held_revoked(*state.baseline);
    }
    if (name.starts_with(index::replacements_prefix) || !state.baseline) {
      return !name.starts_with(index::replacements_prefix);
    }
    if (name.starts_with(index::tags_prefix)) {
      return !state.current && held_revoked(*state.baseline);
    }
    const bool only_fast_forwards =
        is_protected(name) || (m_root.settings.protected_branches.empty() && name == m_head_branch);
    return !only_fast_forwards || (state.current && reaches(*state.current, *state.baseline));
  }

  bool is_protected(const std::string& name) const {
    const std::vector<std::string>& patterns = m_root.settings.protected_branches;
    return patterns.empty() ? name == m_repository.default_branch : matches_a_branch_pattern(name, patterns);
  }

  // Not a branch that HEAD has merely been pointed at, nor one that a rule lets go anywhere.
  bool bounds_floating_refs(const std::string& name) const {
    return is_protected(name) && policy_of(name) != index::Policy::transient &&
           policy_of(name) != index::Policy::floating;
  }

  // By its baseline, so that rewriting it does not make room for a planted commit.
  bool is_on_protected_branch(const index::RefTarget& target) const {
    return std::ranges::any_of(m_refs, [&](const auto& ref) {
      return ref.second.baseline && bounds_floating_refs(ref.first) && reaches(*ref.second.baseline, target);
    });
  }

  bool reaches(const index::RefTarget& tip, const index::RefTarget& target) const {
    return tip.commit && target.commit &&
           index::is_ancestor(m_view, m_repository.id, *target.commit, *tip.commit);
  }

  bool held_revoked(const index::RefTarget& target) const {
    return !m_revocations.empty() &&
           if_input_allows([&] {
             return !RevokedRefs(m_view, m_revocations, m_root).parts_of(m_repository, target).empty();
           }).value_or(false);
  }

  bool completes_copy(const std::string& name) const {
    return m_may_be_copied && !name.starts_with(index::replacements_prefix) &&
           is_copied_ref(m_root.directory() / m_repository.path, name,
                         index::last_watched(m_view, m_root.id));
  }

  const index::View& m_view;
  const index::Root& m_root;
  const index::StoredRepository& m_repository;
  const std::string& m_head_branch;
  const index::Revocations m_revocations{m_view};
  index::RefStates m_refs = index::load_refs(m_view, m_repository.id);
  const bool m_may_be_copied = is_just_in(m_root, m_repository, m_refs);
  index::RefStates m_changed;
};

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
      Repository repository((root.directory() / stored.path).bytes());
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
  return RefJudge(view, root, repository, head_branch).judge(targets);
}

}  // namespace digestry::scan
