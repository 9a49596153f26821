#pragma once

#include <set>

#include "digestry/api/content.hpp"

namespace digestry::operations {

// How near a recorded tree is to a subject. The greater is the nearer.
struct Nearness {
  bool overlaps = false;
  std::uint64_t shared = 0;      // The subject's items that are equal, excused or explained.
  std::int64_t unexplained = 0;  // Minus the number of changes that have no everyday cause.
  int authority = 0;
  std::int64_t changes = 0;  // Minus the number of all changes, but for missing files that are excused.
  std::uint64_t paths_in_common = 0;
  bool is_part_that_differs = false;  // A package of a monorepo may share its licence with the top.

  friend auto operator<=>(const Nearness&, const Nearness&) = default;
};

// What comparing a subject with something recorded has shown. It holds no verdict: `tally` derives that, and
// a finding in which nothing has been counted comes to "could not tell".
class Finding : public api::ContentAnswer {
 public:
  explicit Finding(const api::MatchRequest& request, api::ContentAnswer searched = {})
      : api::ContentAnswer(std::move(searched)), m_request(&request) {}

  Tally tally() const;
  bool is_yes() const { return tally().verdict().is_yes(); }
  bool is_no() const { return tally().verdict().is_no(); }
  std::optional<Nearness> nearness() const;
  bool uses_option() const;  // To excuse a change.

  TreeDiff diff;  // The items that were compared one by one, or by a digest that covers them all.
  Tally besides;  // Other items, and conditions. Outcomes are only ever added to it.
  // What it was compared with may be incomplete or out of date, so the comparison shows nothing either way.
  bool is_inconclusive = false;
  bool counts_special_files = false;  // As added. Otherwise FIFOs and devices are unlisted.

  std::optional<api::Origin> nearest;  // What the changes lead from, if they are to be listed.
  DigestSet expected;
  std::set<RelativePath> wanted;
  std::vector<api::TagCheck> wanted_tags;

 private:
  const api::MatchRequest* m_request;
};

// Of a subject that has to pass two comparisons, the one that tells the worse. They are of the same items.
Finding worse_of(Finding one, Finding other);

}  // namespace digestry::operations
