#pragma once

#include <deque>
#include <set>

#include "digestry/evidence/model/pairing.hpp"
#include "digestry/operations/records/named_claims.hpp"

namespace digestry::operations {

// The records that an identity has so far, to decide whether a new one may join them.
//
// One document may give an identity several records that differ from each other, such as the components of an
// SBOM. So a record that repeats an earlier one is not refused for a difference that the earlier one has too.
class IdentityRecords {
 public:
  IdentityRecords(const index::View& view, const evidence::Purl& identity);

  void add(const index::View& view, index::Record stored);
  std::size_t records() const { return m_records.size(); }
  std::size_t names() const { return m_parts_by_name.size(); }

  // An earlier record that disagrees with the new one, or null. What cannot be compared may be other content,
  // and so disagrees. `subjects` are the names of all the records in the new one's document.
  const index::Record* conflict_with(const index::Record& record, const Manifest& files,
                                     const std::set<RelativePath>& subjects) const;
  bool has_as_record(const DigestSet& digests) const;

 private:
  struct Earlier {
    const index::Record* record;
    std::vector<DigestSet> readings;  // Its digests, and those of its file if it lists just one.
    bool is_named_tree = false;
  };

  struct NamedPart {
    NamedClaim claim;
    bool is_partial = false;  // Said of its record.
  };

  // What the earlier records say of the names in a new one.
  struct NameFindings {
    const index::Record* conflict = nullptr;
    const NamedClaim* agreeing = nullptr;  // The one that agrees with the last of the names.
    bool all_agree = true;
    bool is_any_known = false;
    bool is_confirmed = false;  // A whole subject on one side agrees with a file of its name on the other.
  };

  NameFindings compare_names(const index::Record& record, const Manifest& files,
                             const std::set<RelativePath>& subjects) const;
  // The readings of the earlier claim that the record repeats. Empty if it says something new.
  std::vector<DigestSet> repeated_claim(const index::Record& record, const Manifest& files,
                                        const NameFindings& by_name) const;
  const index::Record* conflict_with_download(const index::Record& record) const;

  std::deque<index::Record> m_records;  // The others point into it.
  std::vector<Earlier> m_wholes;
  std::vector<Earlier> m_parts;
  evidence::NameIndex m_names;
  std::vector<NamedPart> m_parts_by_name;  // At the positions that m_names gives.
};

}  // namespace digestry::operations
