#include <algorithm>

#include "digestry/index/bus/sequences.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/records/recording.hpp"

namespace digestry::operations {
namespace {

std::vector<evidence::SequencePosition> positions_for(const index::View& view,
                                                      const std::optional<sign::DistinguishedName>& author,
                                                      const std::vector<std::string>& sequences) {
  if (!author && !sequences.empty()) {
    throw Error(Failure::usage, "a sequence needs an 'author'");
  }
  return author ? index::next_positions(view, *author, sequences) : std::vector<evidence::SequencePosition>();
}

}  // namespace

api::PrepareAnswer serve(const Context& context, const api::PrepareRequest& request) {
  const index::Snapshot view(context.index());
  return {positions_for(view, request.author, request.sequences),
          request.identity ? index::find_previous_version(view, *request.identity) : std::nullopt};
}

api::IssueAnswer serve(const Context& context, const api::IssueRequest& request) {
  if (!request.event || !request.identity) {
    throw Error(Failure::usage, "give the 'event' and its 'identity'");
  }
  index::Transaction transaction(context.index(), index::Durability::decision);
  std::vector<std::string> sequences;
  std::ranges::transform(request.positions, std::back_inserter(sequences), &evidence::SequencePosition::name);
  if (positions_for(transaction, request.author, sequences) != request.positions) {
    return {api::IssueOutcome::stale};
  }
  if (request.subject) {
    index::Journal journal(transaction);
    const api::RecordDraft draft{*request.subject, request.identity};
    if (api::is_refused(store_records(journal, {&draft, 1}, {.event = request.event->text()},
                                      context.caller.name, request.replace))) {
      return {api::IssueOutcome::refused};
    }
  }
  if (request.author) {
    index::store_positions(transaction, *request.author, request.positions);
  }
  index::store_artifact_event(transaction, *request.identity, request.event->text());
  if (!request.body.empty()) {
    index::enqueue(transaction, {request.event->text(), request.routing_key, now(), {}, request.body});
  }
  transaction.commit();
  if (context.workspace.bus != nullptr) {
    context.workspace.bus->wake();
  }
  return {api::IssueOutcome::issued};
}

}  // namespace digestry::operations
