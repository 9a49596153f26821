#pragma once

#include <optional>
#include <set>
#include <vector>

#include "digestry/operations/match/content_question.hpp"
#include "digestry/operations/match/trusted_files.hpp"
#include "digestry/search/nearest.hpp"

namespace digestry::operations {

// Compares a tree file by file with recorded trees whose digests it does not have, and keeps the nearest.
// That is a match if it is the export of a commit, or if each difference has an excuse.
class ReleaseComparison {
 public:
  ReleaseComparison(const api::MatchRequest& request, const TrustedFiles& trusted);

  search::Clues clues(const SubjectForm& form) const;
  // The form has to outlive this.
  void consider(const index::View& view, const SubjectForm& form, const std::vector<api::Hit>& candidates);

  // Nothing until there has been a candidate.
  const api::Nearest* nearest() const { return m_best ? &m_best->comparison.nearest : nullptr; }
  // Whether no candidate has had even half of the subject's files.
  bool is_far() const {
    return !m_best || 2 * m_best->nearness.shared < m_request.subject->manifest.entries().size();
  }
  api::MatchAnswer answer(const index::View& view) const;

 private:
  struct Compared {
    const SubjectForm* form = nullptr;
    api::Hit hit;
    search::CommitComparison comparison;
    search::Nearness nearness;
  };

  search::CommitComparison compare(const index::View& view, const SubjectForm& form, const api::Hit& hit);
  Contents read_subject(const SubjectForm& form, const std::vector<Entry>& wanted);
  void account_for_the_rest(const index::View& view, api::MatchAnswer& answer) const;
  void vouch(api::MatchAnswer& answer) const;

  const api::MatchRequest& m_request;
  const TrustedFiles& m_trusted;
  std::optional<Compared> m_best;
  std::set<RelativePath> m_wanted;
  std::vector<index::Problem> m_problems;
};

}  // namespace digestry::operations
