#include <algorithm>

#include "digestry/index/git/repositories.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/tree/git/layout.hpp"

namespace digestry::operations {
namespace {

// The subject is read before the roots are scanned, and by then a forge may have a repository of either kind.
bool needs_sha256_ids(const index::View& view, const index::Root& root) {
  return root.settings.has_history() &&
         (index::may_have_sha256_ids(view, root.id) ||
          (root.settings.kind->has_bare_repositories && !has_git_layout(root.path.bytes())));
}

}  // namespace

api::LocateAnswer serve(const Context& context, const api::LocateRequest& request) {
  api::LocateAnswer answer{.index = context.index().path(),
                           .further = index::load_claim_algorithms(index::Snapshot(context.index())),
                           .trust = context.workspace.trust()};
  if (std::ranges::any_of(context.index().roots(), [&](const index::Root& root) {
        return needs_sha256_ids(index::Snapshot(context.index()), root);
      })) {
    answer.further = merged(answer.further, {algorithms::git_blob.in_format(ObjectFormat::sha256),
                                             algorithms::git_tree.in_format(ObjectFormat::sha256)});
  }
  if (auto placement = place_location(context.index(), live_roots(context.index()), request.location,
                                      request.is_directory)) {
    answer.root = std::move(placement->root);
    answer.path = std::move(placement->path);
  }
  return answer;
}

}  // namespace digestry::operations
