#include "digestry/index/journal/followers.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/operations/local_service.hpp"

namespace digestry::operations {

index::IndexCheck serve(const Context& context, const api::CheckRequest& request) {
  index::IndexCheck check =
      index::check_index(index::Snapshot(context.index()), request.checkpoint, context.progress());
  if (check.verdict == Agreement::yes) {
    index::Transaction never_committed(context.index(), index::Durability::observation);
    check.fault = index::check_tree_cache(never_committed);
    check.verdict = check.fault ? Agreement::no : Agreement::yes;
  }
  return check;
}

// The row that it adds is on the disk before it is signed, or a power cut would look like a rollback.
api::CheckpointAnswer serve(const Context& context, const api::CheckpointRequest& request) {
  index::Transaction transaction(context.index(), index::Durability::decision);
  if (index::journal_head(transaction) > 0) {
    index::Journal(transaction)
        .append(index::EventKind::checkpointed, std::nullopt, {context.caller.name, ""});
  }
  api::CheckpointAnswer answer{index::check_index(transaction, request.previous, context.progress())};
  if (answer.verdict == Agreement::yes) {
    transaction.commit();
  }
  return answer;
}

// Pruning must not wipe out the traces of tampering.
api::PruneAnswer serve(const Context& context, const api::PruneRequest& request) {
  if (!request.before) {
    throw Error(Failure::usage, "give the time 'before' which to prune");
  }
  // The check takes long, and scans need not wait for it.
  if (index::IndexCheck check =
          index::check_index(index::Snapshot(context.index()), std::nullopt, context.progress());
      check.verdict == Agreement::no) {
    return {index::PruneOutcome(), std::move(check.fault)};
  }
  index::Transaction transaction(context.index(), index::Durability::decision);
  if (request.leaves_fleet) {
    if (!context.fleet_link().host.empty()) {
      throw Error(Failure::conflict, "the daemon is shipping to a fleet; start it without one first");
    }
    index::leave_fleet(transaction);
  }
  index::Journal journal(transaction);
  api::PruneAnswer answer{
      index::prune_journal(journal, *request.before, context.caller.name, context.progress())};
  transaction.commit();
  return answer;
}

api::StopAnswer serve(const Context& context, const api::StopRequest& /*request*/) {
  if (!context.workspace.stop_daemon) {
    return {.stopping = false};
  }
  context.workspace.stop_daemon();
  return {.stopping = true};
}

}  // namespace digestry::operations
