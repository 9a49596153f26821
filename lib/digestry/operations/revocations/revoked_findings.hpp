#pragma once

#include "digestry/index/journal/gaps.hpp"
#include "digestry/index/revocations/revocations.hpp"
#include "digestry/operations/local_service.hpp"

namespace digestry::operations {

struct RevokedFindings {
  std::vector<Change> changes;
  std::vector<index::Problem> problems;
  std::string caveat;  // What the search may have missed, and no setting could mend.
};

// The files, directories and refs of a root that are revoked, at or beneath a path. For a period, those that
// were at its end, and the files that went in it. The journal knows only files, so a period that has an end
// has no others.
RevokedFindings find_revoked(const Context& context, const index::Root& root, const RelativePath& under,
                             const index::Period& period = {});

// Says so if something is revoked by no algorithm that the root keeps, since its copies cannot be seen.
std::optional<index::Problem> blindness_to_revoked(const index::Revocations& revocations,
                                                   const index::Root& root);

// "It is revoked: has a backdoor", with `what` in the place of "It".
std::string sentence_on(const index::RevokedPart& part, std::string_view what);

}  // namespace digestry::operations
