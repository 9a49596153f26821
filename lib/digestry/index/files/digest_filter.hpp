#pragma once

#include <unordered_set>

#include "digestry/index/db/index.hpp"

namespace digestry::index {

// Tells quickly where in the index a digest may be, by any algorithm. For a long list, most of which is
// nowhere. Each table that a search reads has to be known here.
class DigestFilter {
 public:
  enum class Trace { none, in_files, elsewhere };

  explicit DigestFilter(const View& view);

  // `elsewhere` may include files. Digests that come in order are looked up quickest.
  Trace trace_of(std::string_view digest) const;

 private:
  const View& m_view;
  bool m_has_claims;
  bool m_has_arrivals;
  std::unordered_set<std::int64_t> m_prefixes;  // Of the tables that are small beside those of files.
};

}  // namespace digestry::index
