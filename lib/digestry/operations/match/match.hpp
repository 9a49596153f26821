#pragma once

#include "digestry/operations/match/excuses.hpp"
#include "digestry/search/nearest.hpp"

// The steps of `match`. Each kind of question finds its own candidates. A candidate is compared with the
// subject by digest or file by file, its changes are excused as far as the question allows, and the result is
// a Finding. match.cpp tallies the one that stands.
namespace digestry::operations {

struct Match {
  const Context& context;
  const api::MatchRequest& request;
  Excuses excuses;
};

// Candidates

// The baseline of the subject's own path, and that of each link on the way there. Nothing if the subject lies
// under no root, and no link is amiss. No other content will do, or a good artifact that was copied over
// another one's path would pass.
std::optional<Finding> match_baseline(const Match& match);

// Any recorded content.
Finding match_anything_recorded(const Match& match);

// What is recorded under the request's identity.
Finding match_identity(const Match& match);

// The commits that the request's ref stands for.
Finding match_ref(const Match& match);

// For a file: the signed evidence which says that it was built from one of the commits.
Finding match_built_from(const Match& match, const index::View& view, std::span<const api::Hit> commits);

// Comparisons

// A digest that agrees is not yet a match: it may be blind to links, rest on SHA-1, or be of another file of
// the same release. This keeps those hits of a search that do vouch for the subject.
Finding compare_by_digest(const Match& match, const index::View& view, const SubjectForm& form,
                          api::FindAnswer search);

// For trees whose digests the subject does not have. The finding is of one that matches, as an export or with
// excuses, or else of the nearest.
using CandidateFinder =
    std::function<std::vector<api::Hit>(const Manifest& files, const search::Clues& clues)>;
Finding compare_file_by_file(const Match& match, const index::View& view, std::span<const SubjectForm> forms,
                             const CandidateFinder& find_candidates);

// Whatever vouches for the subject, and whatever is excused, it fails if it is revoked or holds what is.
// Returns what the members of its archives have to be hashed with, or nothing if nothing is revoked.
Algorithms hold_to_revocations(const Match& match, Finding& finding);

// The tags, as they are now, that could make a hit a signed one. `objections` gets the reason if the question
// names a ref that cannot.
std::vector<api::TagCheck> tags_for(const index::View& view, const api::Hit& hit, const std::string& revision,
                                    std::vector<std::string>& objections);

// For a match that must have a signed tag: the outcome of that condition. Puts the tag in the answer, or the
// tags that the caller has yet to check.
Outcome judge_signed_tag(const Match& match, api::MatchAnswer& answer);

// For a match with demands on its provenance: the outcome of that condition. Puts the evidence that meets
// them in the answer, or else the reason.
Outcome judge_provenance(const Match& match, api::MatchAnswer& answer);

// A match by path has searched no evidence, which may say where the file came from.
void add_provenance_to_files(const Match& match, std::vector<api::Hit>& hits);

}  // namespace digestry::operations
