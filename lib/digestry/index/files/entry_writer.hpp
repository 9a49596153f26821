#pragma once

#include <map>
#include <set>
#include <span>

#include "digestry/index/db/restoration.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/revocations/revocations.hpp"

namespace digestry::index {

// What a scan found at one path.
struct Observation {
  RelativePath path;
  std::optional<Version> version;             // Nothing if the name is gone.
  std::string stamp;                          // Empty unless it may stand in for reading the file again.
  std::optional<std::uint64_t> shared_inode;  // Set if it can be written other than by this name.
  bool under_trusted_stamp = false;           // The stamp is unchanged, so other bytes mean corruption.
  // When a new file was last written, if no event told of that. It shows whether the version before had
  // settled.
  std::optional<Timestamp> unheard_change;
};

// The only way that the state or baseline of a file changes, so that each change is journalled, counted,
// alerted and cleared from the cache of tree digests. Call finish() before the transaction commits.
class EntryWriter {
 public:
  EntryWriter(Journal& journal, const Root& root)
      : m_journal(journal),
        m_root(root.id),
        m_alerted_root(root.phase == Phase::watched && journal.alert_level() != AlertLevel::nothing
                           ? std::optional(root)
                           : std::nullopt),
        m_policies(root.settings.policies()),
        m_settle(root.settings.settle),
        m_follows_head(root.settings.kind->baseline_is_head),
        m_is_enrolling(root.phase == Phase::enrolling),
        m_has_moved(root.next_sweep.has_moved) {}

  // Also does to the baseline what the path's policy says of a removal, or of a return with other bytes.
  void observe(const Observation& observation);

  // For a first scan: as observe, and a path without history joins the baseline in the same step.
  void enrol(std::span<const Observation* const> observations);

  // A mutable file leaves the baseline instead. Revoked content joins it only as part of a work tree's HEAD.
  void accept(const RelativePath& path, const std::optional<Version>& version, const Decision& decision);

  // For a file that the root no longer looks at, which is no finding.
  void exclude(const RelativePath& path, const Decision& decision);

  // If policies have emptied the baseline at `under`, journals their removals as decided, so that `drift` no
  // longer takes the place for wiped.
  void accept_emptiness(const Root& root, const RelativePath& under, const Decision& decision);

  // For a new file that has settled. It joins only if that displaces nothing from the baseline, and its path
  // needs no evidence.
  void admit(const RelativePath& path, const Version& version);
  // For one that has settled and has its evidence, of which `note` tells. Returns whether it has joined.
  bool admit_attested(const RelativePath& path, const Version& version, const std::string& note);
  // For a new file whose grace has ended.
  void mark_unattested(const RelativePath& path, const Version& version, const std::string& cause);
  // Whether the baseline has a file at `path`, in place of a directory above it, or beneath it.
  bool baseline_occupies(const RelativePath& path) const;
  // Takes the path out of the baseline if what that has there is revoked, and has been removed.
  void release_revoked(const RelativePath& path);
  // For when the root's rules have changed. What has drifted stays so.
  void apply_policies(const Decision& decision);
  // Makes the next scan read every file.
  void forget_stamps();
  void finish();

 private:
  struct Row {
    DirectoryId directory{};
    std::optional<EntryId> id;
    VersionRef current;
    VersionRef baseline;
    std::uint64_t size = 0;
    Standing standing = Standing::drift;
  };

  struct Newcomer {
    const Observation* file = nullptr;
    DirectoryId directory{};
  };
  // What the root's own row counts.
  struct Counts {
    std::int64_t files = 0;
    std::int64_t bytes = 0;
    std::int64_t drifted = 0;
    std::int64_t transient = 0;
    std::int64_t unattested = 0;

    bool operator==(const Counts&) const = default;
  };

  Connection& sql() const { return m_transaction.sql(); }
  DirectoryId directory_of(const RelativePath& path);
  Row load(const RelativePath& path);
  void enrol_distinct(std::span<const Observation* const> observations);
  void enrol_newcomers(std::span<const Newcomer> newcomers);
  VersionRef intern(const std::optional<Version>& version);
  void take_first_metadata(const RelativePath& path, const EntryState& entry, const Version& seen);
  void store(const Observation& observation, Row row);
  // Returns whether that leaves the path with drift.
  bool move_baseline(const RelativePath& path, const std::optional<Version>& version,
                     const Decision& decision);
  bool is_barred(const std::optional<Version>& version) const;
  // Nothing unless findings are queued, and the path has drift.
  std::optional<Change> finding_at(const RelativePath& path) const;
  // Queues the drift that the path has now. Without any, it queues that `earlier` has been put back.
  void alert(const RelativePath& path, std::optional<Change> earlier = std::nullopt);
  bool may_predate_restoration(const Observation& observation) const;
  bool restore_former(const RelativePath& path, const Row& row, const Version& version, Policy policy);
  Standing standing_of_new(const Observation& observation, const Row& row, Policy policy);
  void set_standing(const Row& row, Standing standing);
  void count(const Row& before, const std::optional<Version>& after);
  void count_drift(const Row& before, const Row& after);

  Journal& m_journal;
  Transaction& m_transaction = m_journal.transaction();
  RootId m_root;
  std::optional<Root> m_alerted_root;  // Set if its findings are to be queued.
  std::optional<Restoration> m_restoration = load_restoration(m_transaction, m_root);
  PathPolicies m_policies;
  Duration m_settle;
  bool m_follows_head;
  bool m_is_enrolling;
  bool m_has_moved;
  Revocations m_revocations{m_transaction};
  ContentBatch m_contents{m_transaction};
  std::map<RelativePath, DirectoryId> m_directories;
  std::map<RelativePath, bool> m_directories_that_displace;
  std::set<std::pair<DirectoryId, Side>> m_changed_directories;
  std::set<DirectoryId> m_thinned_directories;  // Each has an absent name, and may be vacant.
  Counts m_added;
};

}  // namespace digestry::index
