#pragma once

#include <set>

#include "digestry/base/progress.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/scan/scan_plan.hpp"
#include "digestry/scan/scan_recorder.hpp"
#include "digestry/scan/scanner.hpp"
#include "digestry/tree/git/checkout/checkout.hpp"
#include "digestry/tree/git/repository.hpp"

namespace digestry::scan {

// Makes the index agree with the refs and history of each repository in the root. It needs no events,
// since it costs a few stats for a repository that has not changed. One that fails becomes a problem,
// and the others go on. Where the plan has every byte read, the objects are audited too.
void scan_histories(const ScanContext& scan, const index::Root& root, ScanRecorder& recorder);

// Which changes to refs move their baselines with them, and which are drift.

using RefTargets = std::map<std::string, index::RefTarget>;

// The default branch's full name, or empty if there is none. A work tree's HEAD follows each checkout, so
// there the remote's HEAD and the usual names come first.
std::string default_branch_of(Repository& repository, const RefListing& listing, bool is_bare);

// For when refs have been accepted. A repository whose default branch is now gone for good, as after a
// renaming, takes its present one. No scan is waited for, since that branch might be deleted before it.
void follow_default_branches(index::Journal& journal, const index::Root& root);

// The new state of each ref that is not as it is stored. A tag's baseline stays where it was first seen,
// unless the tag held something revoked and is deleted.
// That of a protected branch follows only a fast-forward, and that of any other ref follows it anywhere. A
// rule about refs outranks all that.
//
// `head_branch`, if any, is protected by default as well as the stored default branch.
index::RefStates apply_ref_policy(const index::View& view, const index::Root& root,
                                  const index::StoredRepository& repository, const std::string& head_branch,
                                  const RefTargets& targets);

// Git prunes what a ref has left behind. That ref is drift already, so its baseline counts only while it is
// there.
std::vector<ObjectId> tips_to_audit(Repository& repository, const index::RefStates& refs);

// Rehashes the objects that a repository's refs and their baselines reach. Each that is lost becomes a
// problem, at the path that it would have as a loose object.
//
// Ordinary scans read no old object, and yet must not forget such a problem. So they try just the objects
// that it names, and audit again once all of those can be read.
//
// `place` is that of the git directory within the root.
void audit_history(index::Index& index, const index::Root& root, const index::StoredRepository& stored,
                   const RelativePath& place, ScanRecorder& recorder, Progress& progress);

// Keeps a work tree's baseline at HEAD, so that committing is not drift.
//
// Where a file is as a checkout could have written it, the baseline becomes that very file, with its
// umask and line endings. Elsewhere it becomes the committed version, once HEAD has changed there.
class HeadFollower {
 public:
  // Adds to the plan the paths at which HEAD has changed: a newly tracked one may have been ignored.
  HeadFollower(index::Index& index, const index::Root& root, Checkout& checkout, ScanPlan& plan);

  bool has_head_changed() const { return m_head_has_changed; }

  // Call it when the scan's findings are in the index. The `unread` files follow HEAD in a later scan.
  void align(const std::set<RelativePath>& unread);

 private:
  using Moves = std::map<RelativePath, std::optional<Version>>;

  std::set<RelativePath> candidates(const index::View& view);
  Moves work_out_moves(const std::set<RelativePath>& unread);
  bool is_step_of_checkout(const RelativePath& path, const std::optional<Version>& seen);
  std::optional<std::uint64_t> discarded_edit(const index::View& view, const RelativePath& path,
                                              const std::optional<Version>& wanted);

  index::Index& m_index;
  const index::Root& m_root;
  Checkout& m_checkout;
  const ScanPlan& m_plan;
  Timestamp m_began = now();
  std::string m_earlier;  // The state that was stored, and then the paths that had yet to follow it.
  bool m_head_has_changed = false;
  std::optional<std::set<RelativePath>> m_changed;  // Nothing if HEAD may have changed anywhere.
  std::set<RelativePath> m_left_behind;
  std::optional<std::vector<std::unique_ptr<Checkout>>> m_stops;  // Loaded when they are first needed.
};

}  // namespace digestry::scan
