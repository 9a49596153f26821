#pragma once

#include <algorithm>
#include <array>

#include "digestry/base/names.hpp"
#include "digestry/base/path.hpp"
#include "digestry/base/progress.hpp"
#include "digestry/base/time.hpp"
#include "digestry/digest/algorithm.hpp"
#include "digestry/evidence/model/identity_rule.hpp"
#include "digestry/evidence/signatures/stored_trust.hpp"
#include "digestry/index/roots/path_policies.hpp"
#include "digestry/kinds/root_kind.hpp"
#include "digestry/tree/archive/archive_limits.hpp"
#include "digestry/tree/diff.hpp"
#include "digestry/tree/shape.hpp"

namespace digestry::index {

enum class RootId : std::int64_t {};

// A root is enrolling until its first scan is whole, and retired after `unwatch`. Its baseline counts as a
// record only in between.
enum class Phase { enrolling, watched, retired };

constexpr auto names(Phase /*tag*/) {
  using enum Phase;
  return std::to_array<Named<Phase>>({{enrolling, "enrolling"}, {watched, "watched"}, {retired, "retired"}});
}

using kinds::RootKind;

// What an operator chooses for a root.
struct RootSettings {
  std::string name;
  Policy policy = Policy::frozen;
  Duration settle = std::chrono::seconds{5};
  Excludes excludes;
  Algorithms further_algorithms;
  RootKind kind;  // Fixed when it is first watched, so that planting a repository in it cannot hide files.
  std::vector<std::string> protected_branches;  // Without any patterns, the default branch.
  std::uint64_t archive_depth = 0;
  ArchiveLimits archive_limits;
  std::vector<evidence::IdentityRule> announce;
  bool checks_itself = false;
  bool allows_reformatting = false;
  Layout layout = Layout::none;
  std::vector<PathRule> rules;  // The user's own.
  remote::Settings remote;
  std::string base_url;  // Where consumers fetch its files. Empty if the bus is not told of that.
  Duration grace = std::chrono::minutes{10};
  evidence::StoredTrust trust;
  bool tracks_metadata = false;
  bool requires_reason = false;  // For each decision about it.

  bool tells_the_bus() const { return !announce.empty() || !base_url.empty(); }
  bool has_history() const { return kind->has_history(); }
  // An image's layers are members of its manifest, and lie above any archives.
  std::uint64_t member_depth() const { return archive_depth + (kind->has_parts ? 1 : 0); }

  Algorithms algorithms() const {
    return merged(merged(algorithms::for_files(), further_algorithms), algorithms_of_indexes(layout));
  }

  std::vector<PathRule> all_rules() const {
    std::vector<PathRule> all = layout_rules(layout, policy);
    all.insert(all.end(), rules.begin(), rules.end());
    return all;
  }
  // Without those that can be about refs alone.
  std::vector<PathRule> file_rules() const {
    std::vector<PathRule> all = all_rules();
    std::erase_if(all, [&](const PathRule& rule) {
      return has_history() && rule.is_about_refs() &&
             (kind->baseline_is_head || kind->is_mirrored || rule.is_about_all_repositories() ||
              rule.policy == Policy::floating);
    });
    return all;
  }

  PathPolicies policies() const { return {file_rules(), policy}; }
  bool has_attested_paths() const {
    return policy == Policy::attested || std::ranges::count(rules, Policy::attested, &PathRule::policy) > 0;
  }
  // How long a new file may be without evidence. It always has the time to settle.
  Duration patience() const { return std::max(grace, settle); }
  // Whether no scan ever moves its baseline.
  bool is_all_frozen() const {
    return policy == Policy::frozen && layout == Layout::none &&
           std::ranges::all_of(file_rules(),
                               [](const PathRule& rule) { return rule.policy == Policy::frozen; });
  }

  friend bool operator==(const RootSettings&, const RootSettings&) = default;
};

// What sets a root's next sweep apart. The end of that sweep clears it.
struct NextSweep {
  // What it finds of these becomes their first baseline.
  bool lacks_nodes = false;
  bool lacks_metadata = false;
  // The root is at another path, so no policy excuses a file that has come or gone.
  bool has_moved = false;

  bool is_usual() const { return !lacks_nodes && !lacks_metadata && !has_moved; }
};

struct Root {
  RootId id{};
  AbsolutePath path;
  Phase phase = Phase::enrolling;
  RootSettings settings;
  Amount amount;
  std::optional<Timestamp> swept_at;
  std::optional<Timestamp> read_at;
  // Set if it was named through a symbolic link. `path` is then where that led when the root was loaded.
  std::optional<AbsolutePath> link;
  NextSweep next_sweep;
  std::optional<AbsolutePath> mirror;  // Set when a root of a kind that has one is loaded from an index.

  // Where its files and repositories lie on this machine, if anywhere.
  const AbsolutePath& directory() const { return mirror ? *mirror : path; }
};

// Which of a path's two versions is meant.
enum class Side { current, baseline };

// A registry's paths are tags, which move and are deleted as refs are.
inline void name_as_tag(Change& change) {
  if (change.from && !change.described_by && change.kind != ChangeKind::revoked) {
    change.kind = change.to ? ChangeKind::ref_moved : ChangeKind::ref_deleted;
  }
}

// Pairs what has moved, or names the changes of tags, and sorts by path.
inline void name_changes(RootKind kind, std::vector<Change>& changes) {
  if (kind->paths_are_tags) {
    std::ranges::stable_sort(changes, {}, &Change::path);
    std::ranges::for_each(changes, name_as_tag);
  } else {
    pair_moves(changes);
  }
}

}  // namespace digestry::index
