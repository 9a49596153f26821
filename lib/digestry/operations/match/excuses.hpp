#pragma once

#include "digestry/operations/match/finding.hpp"
#include "digestry/operations/match/subject_forms.hpp"
#include "digestry/operations/match/trusted_files.hpp"

namespace digestry::operations {

// Which changes of a tree do not count, by the options of a question. None of this adds a change to a
// comparison that needs no excuse, so no option can turn a yes into a no.
class Excuses {
 public:
  Excuses(const Context& context, const api::MatchRequest& request)
      : m_request(request), m_trusted(context, request) {}

  // For the baseline of the subject's own path.
  void apply_at_path(const index::View& view, const std::function<bool(const Change&)>& is_mutable,
                     Finding& finding) const;

  // For a recorded tree that was found some other way, and is the finding's nearest.
  void apply_to_candidate(const index::View& view, const SubjectForm& form, Finding& finding) const;

  // No tag has a device or a FIFO, and no option accounts for one. So it spoils a match with a ref, and one
  // that needs an option, whether to excuse a change or, with `has_needed_option`, for something else.
  void count_special_files(Finding& finding, bool has_needed_option) const;

 private:
  void withdraw_guessed_copies(const index::View& view, const SubjectForm& form, Finding& finding) const;

  const api::MatchRequest& m_request;
  TrustedFiles m_trusted;
};

}  // namespace digestry::operations
