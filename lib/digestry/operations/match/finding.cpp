#include "digestry/operations/match/finding.hpp"

#include "digestry/operations/match/subject_forms.hpp"
#include "digestry/search/nearest.hpp"

namespace digestry::operations {
namespace {

// A tag says more of a subject than a record does, and that more than another commit or a directory.
int authority_of(const api::Origin& origin) {
  if (search::is_tagged(origin)) {
    return 3;
  }
  if (origin.record) {
    return 2;
  }
  return origin.commit ? 1 : 0;
}

}  // namespace

Tally Finding::tally() const {
  Tally sum;
  if (!is_inconclusive) {
    sum = tally_diff(diff);
    sum.add(besides);
  }
  if (sum.lines().empty() || (sum.verdict().is_yes() && hits.empty())) {
    const std::size_t items = is_about_tree(*m_request) ? m_request->subject->manifest.entries().size() : 1;
    sum = Tally(Outcome::unverifiable, {}, std::max<std::size_t>(items, 1));
  }
  for (const LeftOut& omitted : m_request->left_out) {
    if (omitted.why != Omission::special || !counts_special_files) {
      sum.count(Outcome::unlisted, name_of(omitted.why), omitted.items);
    }
  }
  return sum;
}

std::optional<Nearness> Finding::nearness() const {
  if (!nearest) {
    return std::nullopt;
  }
  const auto excused =
      std::ranges::count_if(diff.excused, [](const Change& one) { return one.to.has_value(); });
  const auto explained =
      std::ranges::count_if(diff.changes, [](const Change& one) { return one.explanation && one.to; });
  const auto has_moved = [](const Change& one) { return one.kind == ChangeKind::moved; };
  return Nearness{
      .overlaps = diff.paths_in_common() > 0 || std::ranges::any_of(diff.changes, has_moved),
      .shared = diff.equal + excused + explained,
      .unexplained = -std::ranges::count_if(diff.changes, [](const Change& one) { return !one.explanation; }),
      .authority = authority_of(*nearest),
      .changes = -std::ssize(diff.changes) - excused,
      .paths_in_common = diff.paths_in_common(),
      .is_part_that_differs = !nearest->subdirectory.is_top() && !diff.changes.empty()};
}

bool Finding::uses_option() const {
  return std::ranges::any_of(diff.excused, [](const Change& change) {
    return change.excuse && change.excuse != Excuse::transient && !change.is_packaging();
  });
}

Finding worse_of(Finding one, Finding other) {
  if (one.is_yes()) {
    if (other.is_yes()) {
      other.hits.insert(other.hits.end(), one.hits.begin(), one.hits.end());
    }
    return other;
  }
  return other.is_no() || (!other.is_yes() && !one.is_no()) ? std::move(other) : std::move(one);
}

}  // namespace digestry::operations
