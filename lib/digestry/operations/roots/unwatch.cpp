#include "digestry/index/files/descriptions.hpp"
#include "digestry/index/journal/followers.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/drift/alert_survey.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/scan/scanner.hpp"

namespace digestry::operations {

api::UnwatchAnswer serve(const Context& context, const api::UnwatchRequest& request) {
  const auto locate = [&] { return place_operand(live_roots(context.index()), request.place, Prefer::name); };
  Placement at = locate();
  if (!at.path.is_top()) {
    throw Error(Failure::usage,
                "{}: is only a part of the root '{}'; unwatch that, or watch it with --exclude",
                request.place.shown(), at.root.settings.name);
  }
  check_reason(at.root.settings, request.reason);
  // Giving up a root must not swallow its drift, if there is anybody to tell.
  if (at.root.phase == index::Phase::watched && index::is_followed(index::Snapshot(context.index()))) {
    freshen(context, {{.root = at.root,
                       .thoroughness = Thoroughness::events,
                       .timeout = default_wait::for_search,
                       .takes_last_listing = true}});
  }
  survey_before_decision(context, at.root);
  const std::scoped_lock lock(context.workspace.roots_mutex);
  at = locate();  // It may have been changed or given up meanwhile.
  const ScanPause pause(context, at.root.id);
  index::Transaction transaction(context.index(), index::Durability::decision);
  index::store_phase(transaction, at.root.id, index::Phase::retired);
  index::forget_mounts(transaction, at.root.id);
  index::forget_addresses(transaction, at.root.id, {});
  index::replace_problems(transaction, at.root.id, {});
  index::Journal(transaction)
      .append(index::EventKind::unwatched, at.root.id,
              {context.caller.name, index::note_on_unwatching(transaction, at.root, request.reason)},
              index::root_seal(transaction, at.root.id));
  transaction.commit();
  scan::scanner_of(at.root).let_go(at.root);
  return {at.root.settings.name, at.root.path};
}

}  // namespace digestry::operations
