#pragma once

#include <set>

#include "digestry/index/admission/claims.hpp"
#include "digestry/index/admission/waiting.hpp"
#include "digestry/scan/admission/root_files.hpp"

namespace digestry::scan {

// Follows the journal, to keep up the list of a root's files that need evidence, and the claims of the
// evidence that lies in it. Files are read between transactions, so that no other writer is held up.
class EvidenceFollower {
 public:
  EvidenceFollower(const ScanContext& scan, const index::Root& root, const evidence::LoadedTrust& trust,
                   RootFiles& files)
      : m_scan(scan), m_root(root), m_trust(trust), m_files(files) {}

  // `scanned_at` is when the scan began that this follows.
  void catch_up(Timestamp scanned_at);

 private:
  struct Reading {
    index::EvidenceInRoot file;
    std::optional<evidence::StoreEvidence> found;
  };

  std::set<RelativePath> evidence_to_read(const index::View& view, const index::AdmissionNews& news);
  void list_waiting(std::span<const RelativePath> paths, Timestamp scanned_at);
  void read_evidence(const std::set<RelativePath>& paths);
  Reading read(const RelativePath& path);
  void store(index::Transaction& transaction, const Reading& reading) const;
  void spend_on_earlier_file(index::Transaction& transaction, const evidence::PlacedClaim& claim) const;
  std::uint64_t count_without_evidence(std::span<const RelativePath> paths) const;

  const ScanContext& m_scan;
  const index::Root& m_root;
  const evidence::LoadedTrust& m_trust;
  RootFiles& m_files;
  index::PathPolicies m_policies = m_root.settings.policies();
  bool m_has_retried = false;
};

}  // namespace digestry::scan
