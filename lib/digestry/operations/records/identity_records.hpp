#pragma once

#include <deque>
#include <map>

#include "digestry/operations/records/named_claims.hpp"

namespace digestry::operations {

// What an identity stands for, so far.
class IdentityRecords {
 public:
  IdentityRecords(const index::View& view, const evidence::Purl& identity);

  void add(const index::View& view, index::Record stored);
  std::size_t records() const { return m_records.size(); }
  std::size_t names() const { return m_names.size(); }

  // The earlier record that a new one cannot stand beside. What cannot be compared may be other content.
  const index::Record* conflict_with(const index::Record& record, const Manifest& files) const;
  bool has_as_record(const DigestSet& digests) const;

 private:
  struct Earlier {
    const index::Record* record;
    std::vector<DigestSet> readings;
    bool is_named_tree = false;

    Agreement agreement_with(const std::vector<DigestSet>& others) const;
  };

  struct NamedPart {
    NamedClaim claim;
    bool is_of_part = false;
  };

  std::vector<const NamedPart*> those_that_may_be(const RelativePath& name) const;
  const index::Record* conflict_with_download(const index::Record& record) const;

  std::deque<index::Record> m_records;  // The others point into it.
  std::vector<Earlier> m_wholes;
  std::vector<Earlier> m_parts;
  std::multimap<std::string, NamedPart> m_names;  // By their names backwards.
};

}  // namespace digestry::operations
