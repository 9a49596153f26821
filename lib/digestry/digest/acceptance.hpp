#pragma once

#include <optional>

#include "digestry/digest/digest_set.hpp"

namespace digestry {

// The three answers to any question, numbered as the exit codes that report them.
enum class Verdict { yes = 0, no = 1, unknown = 2 };

// The verdict on two things taken together: a definite "no" wins over "could not tell".
constexpr Verdict both(Verdict a, Verdict b) {
  if (a == Verdict::no || b == Verdict::no) {
    return Verdict::no;
  }
  return a == Verdict::yes ? b : a;
}

struct Comparison {
  Verdict verdict = Verdict::unknown;
  Algorithms matched;    // acceptable, and equal
  Algorithms conflicts;  // unequal
};

// Which algorithms count, and in-toto's rule for matching two DigestSets by them.
struct Acceptance {
  // If empty: all but the weak ones, except that git ids and the SPDX code are built on SHA-1 and pass.
  Algorithms chosen;
  // Whether a single conflict spoils a match.
  bool strict = false;
  // Whether the other side is SPDX, which is built on the plain SHA-1 of each file.
  bool allows_sha1 = false;

  bool accepts(Algorithm algorithm) const;

  // Sets match when any acceptable algorithm agrees, but a weak one never outvotes a strong one that
  // both sides have. With no acceptable algorithm in common the verdict is unknown.
  Comparison compare(const DigestSet& a, const DigestSet& b) const;
};

}  // namespace digestry
