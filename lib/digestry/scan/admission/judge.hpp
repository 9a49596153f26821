#pragma once

#include <map>

#include "digestry/index/admission/claims.hpp"
#include "digestry/index/admission/waiting.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/revocations/revocations.hpp"

namespace digestry::scan {

// Whether a new file has what it takes to join the baseline.
struct Ruling {
  std::optional<std::string> grounds;        // For the journal. Nothing if it has to wait.
  std::string cause;                         // Why it has to.
  bool depends = false;                      // As in a WaitingFile.
  std::optional<Timestamp> evidence_came;    // If that is known.
  std::optional<evidence::FileClaim> claim;  // The one that it spends, from `folder`.
  RelativePath folder;
};

// The rules of the policy `attested`, which docs/operating/attested.md states. It reads only the index.
class Judge {
 public:
  Judge(const index::View& view, const index::Root& root, const evidence::LoadedTrust& trust)
      : m_view(view), m_root(root), m_trust(trust) {}

  // Without `is_last_chance`, a file waits if the baseline has had its bytes under its name elsewhere, and
  // nothing else of its release has joined yet. Comparing with all those paths may take long, and is seldom
  // needed once the rest has joined.
  Ruling rule_on(const index::WaitingFile& file, const Version& version, bool is_last_chance);

  // For a file of the baseline: whether evidence gives it, or it is evidence or a checksum file.
  bool has_evidence(const RelativePath& path, const Version& version);

  // The files that could not be compared, since the index lacks these digests of them.
  const std::map<RelativePath, Algorithms>& lacking_digests() const { return m_lacking; }

 private:
  // A claim that may be about the file, from either source.
  struct Candidate : evidence::FileClaim {
    std::string objection;
    std::string source;  // For messages.
    std::string grounds;
    RelativePath folder;
    Timestamp seen;
    std::optional<Timestamp> came;
    bool is_in_root = false;
    bool admits_many = false;  // Its digest is the file's name, or the file is a tag.
  };

  Ruling rule_on_claims(const index::WaitingFile& file, const Version& version, bool is_last_chance);
  std::vector<Candidate> candidates_for(const RelativePath& path, const Version& version);
  void add_claims_in_root(const RelativePath& path, const evidence::ClaimPlace& place,
                          std::vector<Candidate>& candidates) const;
  void add_record(const RelativePath& path, const Version& version, const index::StoredClaim& claim,
                  std::vector<Candidate>& candidates) const;
  std::optional<RelativePath> folder_of(std::string_view name, const RelativePath& path) const;
  bool is_revoked(std::string_view sha256) const;
  bool rests_on_revoked(const index::EvidenceInRoot& source, const RelativePath& path) const;
  DigestSet digest_as_blob(const RelativePath& path) const;

  bool agrees(const DigestSet& claimed, const RelativePath& path, const Version& version);
  std::optional<RelativePath> spent_on(const Candidate& claim, const RelativePath& path,
                                       const Version& version, bool is_last_chance) const;

  // For evidence, a signature or a checksum file. Nothing if the file is none of those.
  std::optional<Ruling> rule_on_companion(const index::WaitingFile& file, const Version& version);
  Ruling rule_on_checksums(const index::EvidenceInRoot& list);
  Ruling rule_on_evidence(const index::EvidenceInRoot& document);
  std::optional<Ruling> rule_on_blob_link(const RelativePath& path, const Version& version) const;
  bool is_in_baseline(const RelativePath& path, const DigestSet& claimed);
  Ruling joining_with(const RelativePath& path) const;

  const index::View& m_view;
  const index::Root& m_root;
  const evidence::LoadedTrust& m_trust;
  index::Revocations m_revocations{m_view};
  std::map<RelativePath, Algorithms> m_lacking;
};

}  // namespace digestry::scan
