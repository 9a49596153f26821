#pragma once

#include "digestry/index/journal/gaps.hpp"
#include "digestry/index/revocations/revocations.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/scan/revoked_refs.hpp"

namespace digestry::operations {

struct RevokedFindings {
  std::vector<Change> changes;
  std::vector<index::Problem> problems;
  std::string caveat;  // What the search may have missed, and no setting could mend.
};

// The files, directories and refs of a root that are revoked, at or beneath a path. For a period, those that
// were at its end, and the files that went in it. The journal knows only files, so the others are a problem
// if anything has changed since the end.
RevokedFindings find_revoked(const Context& context, const index::Root& root, const RelativePath& under,
                             const index::Period& period = {},
                             scan::BlobHashing hashing = scan::BlobHashing::limited);

// For a work tree that has a revoked commit checked out.
std::optional<Change> revoked_head(const index::Revocations& revocations, const index::Root& root);

// Says so if something is revoked by no algorithm that the root keeps, since its copies cannot be seen.
std::optional<index::Problem> blindness_to_revoked(const index::Revocations& revocations,
                                                   const index::Root& root);

// "It is revoked: has a backdoor", with `what` in the place of "It".
std::string sentence_on(const index::RevokedPart& part, std::string_view what);

}  // namespace digestry::operations
