#pragma once

#include "digestry/api/content.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/match/content_question.hpp"
#include "digestry/operations/match/trusted_files.hpp"

namespace digestry::operations {

// Whether the subject or digest equals any recorded content, and for a tree that does not, what is nearest.
api::MatchAnswer match_anything_recorded(const Context& context, const api::MatchRequest& request,
                                         const TrustedFiles& trusted);

// The same, but only what is recorded under the request's identity will do.
api::MatchAnswer match_identity(const Context& context, const api::MatchRequest& request,
                                const TrustedFiles& trusted);

// The commits that a subject is, as the index has them just now.
std::vector<api::Hit> commits_equal_to(const Context& context, const api::MatchRequest& request);

// Holds a subject to the baseline of its own path, and each link on the way there to the baseline of
// that link. Nothing if the subject lies under no root, and no link is amiss.
//
// No other recorded content will do, or a good artifact copied over another one's path would pass.
std::optional<api::MatchAnswer> match_baseline(const Context& context, const api::MatchRequest& request,
                                               const TrustedFiles& trusted);

// A digest that agrees is not yet a match: it may be blind to links, rest on SHA-1, or be of another file of
// the same release. This keeps the hits that do vouch for the subject, and makes the answer of them.
api::MatchAnswer vet_hits(const index::View& view, const api::MatchRequest& request, const SubjectForm& form,
                          api::FindAnswer search);

// For an answer without hits, whose subject is known to differ, or could not be compared.
Tally tally_failure(const api::MatchRequest& request, Outcome outcome);

// For one that has what is nearest.
Tally tally_nearest(const Manifest& subject, const api::Nearest& nearest);

}  // namespace digestry::operations
