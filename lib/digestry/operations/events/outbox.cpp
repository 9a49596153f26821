#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/index/bus/sequences.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/operations/freshness.hpp"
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

api::OutboxAnswer serve(const Context& context, const api::OutboxRequest& request) {
  const index::Snapshot view(context.index());
  return {bus_status(context, view),
          request.sendable
              ? index::load_sendable(view)
              : index::list_outbox(view, request.event ? request.event->text() : "", limits::log_page)};
}

api::SettleAnswer serve(const Context& context, const api::SettleRequest& request) {
  // If a power cut takes back a confirm, the event is only sent again.
  index::Transaction transaction(context.index(), request.dropped.empty() ? index::Durability::observation
                                                                          : index::Durability::decision);
  index::Journal journal(transaction);
  for (const std::string& event : request.confirmed) {
    index::dequeue(transaction, event);
  }
  for (const index::OutboxEntry& entry : request.returned) {
    index::park(transaction, entry.event, entry.returned);
    journal.append(index::EventKind::event_returned, std::nullopt,
                   {"", fmt::format("{}: {}", entry.event, entry.returned)});
  }
  for (const Uuid& event : request.dropped) {
    if (!index::dequeue(transaction, event.text())) {
      throw Error(Failure::absent, "{} is not in the outbox", event.text());
    }
    journal.append(index::EventKind::event_dropped, std::nullopt, {context.caller.name, event.text()});
  }
  if (request.unparks) {
    index::unpark_all(transaction);
  }
  const api::SettleAnswer answer{index::load_outbox_size(transaction)};
  transaction.commit();
  if (request.unparks && context.workspace.bus != nullptr) {
    context.workspace.bus->wake();
  }
  return answer;
}

api::PrepareAnswer serve(const Context& context, const api::PrepareRequest& request) {
  const index::Snapshot view(context.index());
  return {positions_for(view, request.author, request.sequences),
          request.identity ? index::find_previous_version(view, *request.identity) : std::nullopt};
}

api::IssueAnswer serve(const Context& context, const api::IssueRequest& request) {
  if (!request.event || (!request.identity && (!request.created || request.subject))) {
    throw Error(Failure::usage, "give the 'event' and its 'identity'");
  }
  index::Transaction transaction(context.index(), index::Durability::decision);
  if (request.author) {
    index::store_positions(transaction, *request.author, request.after);
  }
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
  if (request.identity) {
    index::store_artifact_event(transaction, *request.identity, request.event->text());
  }
  if (!request.body.empty()) {
    index::enqueue(transaction, {.event = request.event->text(),
                                 .routing_key = request.routing_key,
                                 .queued = now(),
                                 .body = request.body,
                                 .follows = request.created ? request.created->text() : ""});
  }
  transaction.commit();
  if (context.workspace.bus != nullptr) {
    context.workspace.bus->wake();
  }
  return {api::IssueOutcome::issued};
}

}  // namespace digestry::operations
