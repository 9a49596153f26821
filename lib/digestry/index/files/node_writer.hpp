#pragma once

#include "digestry/index/files/nodes.hpp"
#include "digestry/index/journal/journal.hpp"

namespace digestry::index {

// What a scan found of one node.
struct NodeObservation {
  RelativePath path;
  std::optional<Version> version;  // Nothing if it is gone.
  std::string stamp;
  // Set if it controls a repository that is new in its root. A forge gives each of those the same hooks.
  std::optional<RelativePath> new_repository;
};

// The only way that the state or baseline of a node changes, as EntryWriter is for a file. What a policy
// makes of a directory depends on the files beneath it, so store those first.
class NodeWriter {
 public:
  NodeWriter(Journal& journal, const Root& root)
      : m_journal(journal), m_root(root), m_policies(root.settings.policies()) {}

  // Also moves the baseline, where the change is no drift.
  void observe(NodeObservation observation);
  void accept(const RelativePath& path, const std::optional<Version>& version, const Decision& decision);
  // For one that the root no longer looks at, which is no finding.
  void exclude(const RelativePath& path, const Decision& decision);

 private:
  EntryState load(const RelativePath& path) const;
  // Journals the version, and gives it to the sides that this kind of row sets.
  void write(EventKind kind, EntryState& node, const std::optional<Version>& version,
             const Decision& decision = {});
  void store_arrival(EntryState& node, const NodeObservation& observation);
  void store_departure(EntryState& node);
  void store_change(EntryState& node, const Version& version);
  void alert(const EntryState& before, const EntryState& after) const;

  Policy policy_of(const RelativePath& path, const Version& version) const;
  bool is_incidental(const Version& version) const;
  bool is_unfinished(const EntryState& node, const Version& version) const;
  bool has_twin(const NodeObservation& observation) const;
  std::optional<Version> former_baseline(const RelativePath& path) const;
  bool has_files(const RelativePath& directory, Side side) const;

  Journal& m_journal;
  Transaction& m_transaction = m_journal.transaction();
  const Root& m_root;
  PathPolicies m_policies;
  std::optional<DirectoryId> m_directory;
};

}  // namespace digestry::index
