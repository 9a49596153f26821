#pragma once

#include <span>

#include "digestry/base/names.hpp"
#include "digestry/digest/acceptance.hpp"
#include "digestry/tree/diff.hpp"
#include "digestry/tree/whole_tree.hpp"

namespace digestry::inline verdict {

// What became of one item of a comparison: of a claim, a file, a link or a ref.
enum class Outcome {
  // It was compared.
  agrees,
  excused,  // It differs in a way that the user allows.
  differs,
  // The evidence or baseline names it, and it was not compared.
  missing,
  unverifiable,  // It had to be, and could not be.
  passed_over,   // It did not have to be.
  // The subject has it, and nothing speaks for it.
  extra,  // That is not allowed.
  unlisted,
  // It is no item, but a condition: a signature, a verification code, or that a tree is empty.
  holds,
  fails,
};

constexpr auto names(Outcome /*tag*/) {
  using enum Outcome;
  return std::to_array<Named<Outcome>>({{agrees, "agrees"},
                                        {excused, "excused"},
                                        {differs, "differs"},
                                        {missing, "missing"},
                                        {unverifiable, "unverifiable"},
                                        {passed_over, "passed-over"},
                                        {extra, "extra"},
                                        {unlisted, "unlisted"},
                                        {holds, "holds"},
                                        {fails, "fails"}});
}

struct Coverage {
  std::uint64_t checked = 0;
  std::uint64_t unchecked = 0;
  std::uint64_t unlisted = 0;
};

// Yes, no, or "could not tell". Only a Tally can make one.
class Verdict {
 public:
  bool is_yes() const { return m_agreement == Agreement::yes; }
  bool is_no() const { return m_agreement == Agreement::no; }
  Agreement agreement() const { return m_agreement; }

 private:
  friend class Tally;
  explicit Verdict(Agreement agreement) : m_agreement(agreement) {}

  Agreement m_agreement;
};

// The outcomes of all items on both sides of a comparison. Its verdict is "could not tell" until an outcome
// supports a yes.
class Tally {
 public:
  struct Line {
    Outcome outcome = Outcome::unverifiable;
    std::string reason;  // A few words that fit any number of items, such as "excluded".
    std::uint64_t items = 0;
  };

  Tally() = default;
  explicit Tally(Outcome outcome, std::string_view reason = {}, std::uint64_t items = 1) {
    count(outcome, reason, items);
  }

  void count(Outcome outcome, std::string_view reason = {}, std::uint64_t items = 1);
  void add(const Tally& other);
  // For --complete: what was passed over becomes unverifiable, and what is unlisted becomes extra.
  void demand_completeness();

  const std::vector<Line>& lines() const { return m_lines; }
  std::uint64_t total(Outcome outcome) const;

  Verdict verdict() const;
  Coverage coverage() const;
  // "2 checked, 1 unchecked (missing), 3 unlisted (2 excluded, 1 not in the evidence)".
  std::string summary() const;

 private:
  std::vector<Line> m_lines;
};

// Of one item that was to be compared.
Outcome outcome_of(Agreement agreement);

// The outcomes of the items that the changes are about, and of no others.
Tally tally_changes(std::span<const Change> changes, std::span<const Change> excused = {});

// The outcomes of all items of two trees. An item that was neither found equal nor changed is unverifiable.
Tally tally_diff(const TreeDiff& diff);

Tally tally_left_out(std::span<const LeftOut> names, Outcome outcome);

}  // namespace digestry::inline verdict
