#include "digestry/base/limits.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/local_service.hpp"

namespace digestry::operations {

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

}  // namespace digestry::operations
