#include "digestry/verdict/tally.hpp"

#include <algorithm>
#include <utility>

#include "digestry/base/strings.hpp"

namespace digestry::inline verdict {
namespace {

constexpr auto compared_outcomes = std::to_array({Outcome::agrees, Outcome::excused, Outcome::differs});
constexpr auto unchecked_outcomes =
    std::to_array({Outcome::missing, Outcome::unverifiable, Outcome::passed_over});
constexpr auto unlisted_outcomes = std::to_array({Outcome::extra, Outcome::unlisted});

std::uint64_t total_among(const Tally& tally, std::span<const Outcome> outcomes) {
  std::uint64_t items = 0;
  for (const Outcome outcome : outcomes) {
    items += tally.total(outcome);
  }
  return items;
}

// "3 unlisted (2 excluded, 1 not in the evidence)".
std::string summary_among(const Tally& tally, std::span<const Outcome> outcomes, std::string_view word) {
  const std::uint64_t items = total_among(tally, outcomes);
  std::vector<std::string> reasons;
  for (const auto& [outcome, reason, count] : tally.lines()) {
    if (std::ranges::count(outcomes, outcome) == 0 || (reason.empty() && outcomes[0] == Outcome::agrees)) {
      continue;
    }
    const std::string why(reason.empty() ? name_of(outcome) : reason);
    reasons.push_back(count == items ? why : with_commas(count) + " " + why);
  }
  return fmt::format("{} {}{}", with_commas(items), word,
                     reasons.empty() ? "" : " (" + join(reasons, ", ") + ")");
}

}  // namespace

void Tally::count(Outcome outcome, std::string_view reason, std::uint64_t items) {
  const auto line = std::ranges::find_if(
      m_lines, [&](const Line& one) { return one.outcome == outcome && one.reason == reason; });
  if (line != m_lines.end()) {
    line->items += items;
  } else if (items > 0) {
    m_lines.push_back({outcome, std::string(reason), items});
  }
}

void Tally::add(const Tally& other) {
  for (const Line& line : other.m_lines) {
    count(line.outcome, line.reason, line.items);
  }
}

void Tally::demand_completeness() {
  for (Line& line : std::exchange(m_lines, {})) {
    if (line.outcome == Outcome::passed_over) {
      line.outcome = Outcome::unverifiable;
    } else if (line.outcome == Outcome::unlisted) {
      line.outcome = Outcome::extra;
    }
    count(line.outcome, line.reason, line.items);
  }
}

std::uint64_t Tally::total(Outcome outcome) const {
  std::uint64_t items = 0;
  for (const Line& line : m_lines) {
    items += line.outcome == outcome ? line.items : 0;
  }
  return items;
}

Verdict Tally::verdict() const {
  using enum Outcome;
  if (total(differs) + total(missing) + total(extra) + total(fails) > 0) {
    return Verdict(Agreement::no);
  }
  const bool is_earned = total(unverifiable) == 0 && total(agrees) + total(excused) + total(holds) > 0;
  return Verdict(is_earned ? Agreement::yes : Agreement::unknown);
}

Coverage Tally::coverage() const {
  return {total_among(*this, compared_outcomes), total_among(*this, unchecked_outcomes),
          total_among(*this, unlisted_outcomes)};
}

std::string Tally::summary() const {
  return fmt::format("{}, {}, {}", summary_among(*this, compared_outcomes, "checked"),
                     summary_among(*this, unchecked_outcomes, "unchecked"),
                     summary_among(*this, unlisted_outcomes, "unlisted"));
}

Outcome outcome_of(Agreement agreement) {
  if (agreement == Agreement::unknown) {
    return Outcome::unverifiable;
  }
  return agreement == Agreement::yes ? Outcome::agrees : Outcome::differs;
}

Tally tally_changes(std::span<const Change> changes, std::span<const Change> excused) {
  Tally tally;
  for (const Change& change : changes) {
    if (change.kind == ChangeKind::added || change.kind == ChangeKind::unattested) {
      tally.count(Outcome::extra, name_of(change.kind));
    } else if (change.kind == ChangeKind::removed || change.kind == ChangeKind::ref_deleted) {
      tally.count(Outcome::missing, "removed");
    } else {
      tally.count(Outcome::differs);
    }
  }
  for (const Change& change : excused) {
    const std::string_view reason = change.explanation ? name_of(*change.explanation) : name_of(change.kind);
    if (change.excuse == Excuse::missing) {
      tally.count(Outcome::passed_over, "missing");
    } else if (change.excuse == Excuse::transient) {
      tally.count(Outcome::unlisted, "mutable");
    } else if (change.excuse == Excuse::expected || change.excuse == Excuse::trusted) {
      tally.count(Outcome::excused,
                  change.excuse == Excuse::expected ? "excused: expected" : "excused: trusted copy");
    } else if (change.from && change.to) {
      tally.count(Outcome::excused, fmt::format("excused: {}", reason));
    } else {
      tally.count(change.from ? Outcome::passed_over : Outcome::unlisted, reason);
    }
  }
  return tally;
}

Tally tally_diff(const TreeDiff& diff) {
  Tally tally = tally_changes(diff.changes, diff.excused);
  tally.count(Outcome::agrees, {}, diff.equal);
  const auto has_item = [](const Change& change) { return change.to.has_value(); };
  const std::uint64_t compared = diff.equal + std::ranges::count_if(diff.changes, has_item) +
                                 std::ranges::count_if(diff.excused, has_item);
  tally.count(Outcome::unverifiable, "not compared", diff.items - std::min(diff.items, compared));
  // Otherwise --ignore-missing would let any subject pass as a part of any tree.
  if (std::ranges::count(diff.excused, Excuse::missing, &Change::excuse) > 0 && diff.paths_in_common() == 0) {
    tally.count(Outcome::fails, diff.items == 0 ? "it is empty" : "no file in common");
  }
  return tally;
}

Tally tally_left_out(std::span<const LeftOut> names, Outcome outcome) {
  Tally tally;
  for (const LeftOut& name : names) {
    tally.count(name.why == Omission::script ? Outcome::passed_over : outcome, name_of(name.why), name.items);
  }
  return tally;
}

}  // namespace digestry::inline verdict
