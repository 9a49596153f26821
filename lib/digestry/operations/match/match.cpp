#include "digestry/operations/match/match.hpp"

#include <algorithm>

#include "digestry/index/roots/roots.hpp"

namespace digestry::operations {
namespace {

void check_terms(const api::MatchRequest& request) {
  request.demands.validate();
  if ((request.terms.has_excuses() || request.terms.ref_directory()) && !is_about_tree(request)) {
    throw Error(Failure::usage,
                "--ref REF:DIR, --ignore-missing, --expect and --allow-from are for a tree; for an archive, "
                "add --unpack");
  }
  if (request.terms.ref && request.identity) {
    throw Error(Failure::usage, "give either --ref or --identity, not both");
  }
  if (request.terms.repository && !request.terms.ref) {
    throw Error(Failure::usage, "--repository says where --ref is looked up, so it needs --ref");
  }
}

std::vector<api::Hit> commits_equal_to(const Match& match) {
  const index::Snapshot view(match.context.index());
  const search::SearchTarget sought = search::SearchTarget::in(match.request);
  search::ContentSearch search(sought, search::Reach::recorded, index::load_roots(view));
  search::search_histories(view, search);
  api::FindAnswer found = search.conclude(view);
  std::erase_if(found.hits, [](const api::Hit& hit) { return !hit.conflicts.empty(); });
  return std::move(found.hits);
}

// A checkout that equals its baseline is better named by its commit. And a signed tag is always of a commit.
void add_commits(const Match& match, std::vector<api::Hit>& hits) {
  if (match.request.signed_tag) {
    if (const Finding recorded = match_anything_recorded(match); recorded.is_yes()) {
      std::ranges::copy_if(recorded.hits,
                           std::inserter(hits, is_about_tree(match.request) ? hits.begin() : hits.end()),
                           [](const api::Hit& hit) { return hit.commit.has_value(); });
    }
  } else if (is_about_tree(match.request)) {
    std::ranges::move(commits_equal_to(match), std::inserter(hits, hits.begin()));
  }
}

Finding find_and_compare(const Match& match) {
  const api::MatchRequest& request = match.request;
  if (request.terms.ref) {
    return match_ref(match);
  }
  std::optional<Finding> by_path = match_baseline(match);
  if (by_path && !request.identity && !request.subject->archive) {
    if (by_path->is_yes()) {
      add_commits(match, by_path->hits);
      add_provenance_to_files(match, by_path->hits);
    }
    return std::move(*by_path);
  }
  // That an archive lies in a store says nothing of whether the tree in it is the tagged source.
  Finding by_content = request.identity ? match_identity(match) : match_anything_recorded(match);
  return by_path ? worse_of(std::move(*by_path), std::move(by_content)) : std::move(by_content);
}

// With release terms, a caller finds the changes and their excuses in one place, however the match came
// about.
std::optional<api::Nearest> listed_changes(const api::ReleaseTerms& terms, Finding& finding, bool is_match) {
  if (!finding.nearest && !(is_match && terms.are_given())) {
    return std::nullopt;
  }
  api::Nearest nearest{finding.nearest ? *finding.nearest : finding.hits.front(),
                       std::move(finding.diff.changes)};
  if (is_match && nearest.commit == finding.hits.front().commit) {
    nearest.as = finding.hits.front().as;
  }
  for (Change& change : finding.diff.excused) {
    if (!change.excuse && change.is_packaging() && terms.are_given()) {
      change.excuse = Excuse::packaging;
    }
    if (change.kind != ChangeKind::reformatted) {
      (change.excuse ? nearest.allowed : nearest.changes).push_back(std::move(change));
    }
  }
  return nearest;
}

// What was recorded before its directory was watched, or by evidence, may have files that the root leaves
// out.
bool may_lack_ignored_files(const api::MatchRequest& request, const api::MatchAnswer& answer) {
  return request.identity && std::ranges::any_of(request.left_out, [&](const LeftOut& name) {
           const auto is_missing_there = [&](const Change& change) {
             return change.from && change.old_path.value_or(change.path).has_name(name.path.name());
           };
           return name.why == Omission::ignored &&
                  (!answer.nearest || std::ranges::any_of(answer.nearest->changes, is_missing_there));
         });
}

// The one place where a finding becomes an answer with a verdict.
api::MatchAnswer conclude(const Match& match, Finding finding) {
  const api::MatchRequest& request = match.request;
  api::MatchAnswer answer{{}, finding.tally()};
  const bool is_match = answer.tally.verdict().is_yes();
  const bool is_built_from_ref = request.terms.ref && !is_about_tree(request);
  answer.nearest = is_built_from_ref ? std::nullopt : listed_changes(request.terms, finding, is_match);
  if (answer.nearest) {
    answer.unused = request.terms.tolerance.unused(answer.nearest->allowed);
  }
  answer.expected = std::move(finding.expected);
  answer.wanted_tags = std::move(finding.wanted_tags);
  const std::set<RelativePath> wanted = std::move(finding.wanted);
  static_cast<api::ContentAnswer&>(answer) = std::move(finding);
  answer.name = request.subject ? request.subject->name : request.digest;
  if (!is_match) {
    answer.hits.clear();
    answer.wanted.assign(wanted.begin(), wanted.end());
    answer.wants_ignored = may_lack_ignored_files(request, answer);
    if (is_about_tree(request) && request.subject->manifest.entries().empty()) {
      answer.reasons.emplace_back("It holds no file, and an empty subject never passes.");
    }
  } else if (!request.left_out.empty()) {
    answer.reasons.push_back(fmt::format("Not compared: {}.", shown_left_out(request.left_out)));
  }
  if (!request.demands.empty() && !is_built_from_ref && !answer.tally.verdict().is_no()) {
    answer.tally.count(judge_provenance(match, answer), "provenance");
  }
  if (is_match && request.signed_tag) {
    answer.tally.count(judge_signed_tag(match, answer), "signature");
  }
  if (request.demands_completeness) {
    answer.tally.demand_completeness();
  }
  return answer;
}

}  // namespace

api::MatchAnswer serve(const Context& context, const api::MatchRequest& request) {
  check_terms(request);
  const Match match{context, request, Excuses(context, request)};
  Finding finding = find_and_compare(match);
  Algorithms of_members = hold_to_revocations(match, finding);
  api::MatchAnswer answer = conclude(match, std::move(finding));
  if (request.subject && answer.tally.verdict().is_yes()) {
    answer.wanted_of_members = std::move(of_members);
  }
  return answer;
}

}  // namespace digestry::operations
