#pragma once

#include <unordered_set>

#include "digestry/index/db/index.hpp"

namespace digestry::index {

// Tells quickly whether the index may have a digest, by any algorithm, for something other than a file or a
// member. For a long list, most of which it has not. Each table that a search reads has to be known here.
class DigestFilter {
 public:
  explicit DigestFilter(const View& view);

  // Digests that come in order are looked up quickest.
  bool may_be_beyond_files(std::string_view digest) const;

 private:
  const View& m_view;
  bool m_has_claims;
  bool m_has_arrivals;
  std::unordered_set<std::int64_t> m_prefixes;  // Of the tables that are small beside those of files.
};

}  // namespace digestry::index
