#include "digestry/operations/match/match.hpp"

#include <utility>

#include "digestry/operations/freshness.hpp"
#include "digestry/operations/match/release_comparison.hpp"

namespace digestry::operations {
namespace {

// The two are accounts of the same items, so the one with the worse verdict stands for both.
api::MatchAnswer both_of(api::MatchAnswer by_path, api::MatchAnswer by_content) {
  const Verdict of_path = by_path.tally.verdict();
  if (of_path.is_yes()) {
    if (by_content.tally.verdict().is_yes()) {
      by_content.hits.insert(by_content.hits.end(), by_path.hits.begin(), by_path.hits.end());
    }
    return by_content;
  }
  const Verdict of_content = by_content.tally.verdict();
  return of_content.is_no() || (!of_content.is_yes() && !of_path.is_no()) ? std::move(by_content)
                                                                          : std::move(by_path);
}

// An archive that is unpacked has to equal its baseline as a file, and its tree has to be recorded too.
// Its being in a store says nothing of whether it is the tagged source.
api::MatchAnswer decide_match(const Context& context, const api::MatchRequest& request,
                              const TrustedFiles& trusted) {
  auto by_path = match_baseline(context, request, trusted);
  if (by_path && !request.identity && !request.subject->archive) {
    if (by_path->tally.verdict().is_yes() && is_about_tree(request)) {
      const std::vector<api::Hit> commits = commits_equal_to(context, request);
      by_path->hits.insert(by_path->hits.begin(), commits.begin(), commits.end());
    }
    return std::move(*by_path);
  }
  api::MatchAnswer by_content = request.identity ? match_identity(context, request, trusted)
                                                 : match_anything_recorded(context, request, trusted);
  return by_path ? both_of(std::move(*by_path), std::move(by_content)) : std::move(by_content);
}

api::MatchAnswer match_ref(const Context& context, const api::MatchRequest& request,
                           const TrustedFiles& trusted) {
  const std::vector<index::Root> roots = live_roots(context.index());
  const std::vector<index::Problem> problems =
      freshen(context, history_scopes(roots, request.wait.value_or(default_wait::for_root)));
  const index::Snapshot view(context.index());
  const std::vector<SubjectForm> forms = forms_of(request);
  ReleaseComparison comparison(request, trusted);
  for (const SubjectForm& form : forms) {
    comparison.consider(view, form,
                        search::trees_of_ref(view, roots, form.files(request), *request.terms.ref));
  }
  const auto with_strays = comparison.is_far() ? form_with_strays(request) : std::nullopt;
  if (with_strays) {
    comparison.consider(view, *with_strays,
                        search::trees_of_ref(view, roots, *with_strays->inside, *request.terms.ref));
  }
  api::MatchAnswer answer = comparison.answer(view);
  for (const index::Problem& problem : problems) {
    if (!answer.nearest || answer.nearest->root == problem.root) {
      answer.problems.push_back(problem);
    }
  }
  // A branch that could not be read afresh may have gone on.
  if (!answer.problems.empty() && answer.nearest && !search::is_tagged(*answer.nearest)) {
    answer.tally = tally_failure(request, Outcome::unverifiable);
    answer.hits.clear();
  }
  return answer;
}

void check_terms(const api::MatchRequest& request) {
  if (request.terms.are_given() && !is_about_tree(request)) {
    throw Error(
        Failure::usage,
        "--ref, --ignore-missing, --expect and --allow-from are for a tree; for an archive, add --unpack");
  }
  if (request.terms.ref && request.identity) {
    throw Error(Failure::usage, "give either --ref or --identity, not both");
  }
}

// With such terms, a caller finds the changes and their excuses in one place, however the match came about.
void account_for_terms(const api::ReleaseTerms& terms, api::MatchAnswer& answer) {
  if (answer.tally.verdict().is_yes() && !answer.hits.empty()) {
    api::Nearest& nearest =
        answer.nearest ? *answer.nearest : answer.nearest.emplace(api::Nearest{answer.hits.front()});
    for (Change& change : std::exchange(nearest.changes, {})) {
      change.excuse = Excuse::packaging;
      nearest.allowed.push_back(std::move(change));
    }
  }
  if (answer.nearest) {
    answer.unused = terms.tolerance.unused(answer.nearest->allowed);
  }
}

}  // namespace

api::MatchAnswer serve(const Context& context, const api::MatchRequest& request) {
  check_terms(request);
  const TrustedFiles trusted(context, request);
  api::MatchAnswer answer =
      request.terms.ref ? match_ref(context, request, trusted) : decide_match(context, request, trusted);
  if (request.terms.are_given()) {
    account_for_terms(request.terms, answer);
  }
  if (is_about_tree(request) && request.subject->manifest.entries().empty() &&
      !answer.tally.verdict().is_no()) {
    answer.hits.clear();
    answer.reasons = {"It holds no file, so there is nothing to compare."};
  }
  if (answer.tally.verdict().is_yes() && request.subject && answer.tally.total(Outcome::excused) == 0 &&
      !answer.hits.empty() && answer.hits.front().matched == Algorithms{algorithms::ocm_descriptor}) {
    answer.reasons.emplace_back(
        "It agrees as an OCM descriptor. Its accesses, unsigned labels and signatures may differ.");
    answer.tally.count(Outcome::passed_over, "what a descriptor's digest leaves out");
  }
  answer.name = request.subject ? request.subject->name : request.digest;
  return answer;
}

}  // namespace digestry::operations
