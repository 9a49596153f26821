#pragma once

#include <vector>

#include "digestry/digest/spelling.hpp"
#include "digestry/service/api/questions.hpp"
#include "digestry/service/cases/context.hpp"

namespace digestry {

enum class Reach { recorded, everything };

// Looks some content up in all that the index holds: the common part of `match` and `find`.
class ContentSearch {
 public:
  // Throws if the question has no subject, or a malformed digest.
  ContentSearch(Index& index, const ContentQuestion& question, Reach reach);

  // Fills in the hits, and the verdict as far as the index's present state decides it.
  void run(ContentAnswer& answer);

  // By the best of the readings.
  Comparison compare(const DigestSet& stored) const;

  // Why `comparison` could not tell, and what to do about it.
  std::string explain_unknown(const DigestSet& stored) const;

 private:
  bool seeks(Scope scope) const;
  bool admit(const DigestSet& stored, Hit& hit);
  const Root* root_with(RootId id) const;

  void search_files(const View& view, const DigestSet& reading);
  void search_records(const View& view, const DigestSet& reading);
  void search_trees();
  void collect_trees(const View& view, const DigestSet& reading);
  std::optional<std::string> blind_spot() const;

  Index& m_index;
  DigestReadings m_readings;
  Acceptance m_acceptance;
  Reach m_reach;

  std::vector<Root> m_roots;
  std::vector<Hit> m_hits;
  Algorithms m_refuting;      // Conflicts that spoiled a match.
  Algorithms m_unacceptable;  // These agreed with something, but do not count.
};

}  // namespace digestry
