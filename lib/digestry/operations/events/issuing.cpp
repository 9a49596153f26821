#include <algorithm>
#include <exception>

#include "digestry/operations/events/events.hpp"

namespace digestry::operations {
namespace {

api::Subject recorded_subject(const evidence::Release& release) {
  if (!release.is_tree) {
    return {release.name, release.file()};
  }
  const DigestSet digests = release.tree_digests(algorithms::for_trees());
  return {release.name, {FileMode::directory(), release.manifest.total_size(), digests}, release.manifest};
}

}  // namespace

std::optional<IssuedEvent> issue_event(api::Service& service, const EventOrder& order,
                                       const evidence::Release& release) {
  api::IssueRequest request{
      .event = order.header.id,
      .identity = order.data.identity,
      .author = order.sender.author,
      .routing_key = order.routing_key.value_or(""),
      .subject = order.records ? std::optional(recorded_subject(release)) : std::nullopt,
      .replace = order.replaces};
  // A round is repeated only if another pipeline has just issued its event, so all get through in the end.
  while (true) {
    const api::PrepareAnswer prepared = service.ask(
        api::PrepareRequest{{}, order.data.identity, order.sender.author, order.sender.sequences});
    evidence::EventHeader header = order.header;
    header.time = now();
    request.positions = header.positions = prepared.positions;
    const auto is_previous = [&](const evidence::EventLink& link) {
      return link.type == "PREVIOUS_VERSION" && link.target == prepared.previous_version;
    };
    if (order.links_previous_version && prepared.previous_version &&
        std::ranges::none_of(header.links, is_previous)) {
      header.links.push_back({"PREVIOUS_VERSION", *prepared.previous_version});
    }
    IssuedEvent event{evidence::write_event(order.sender, header, order.data, release),
                      prepared.previous_version.has_value()};
    request.body = order.routing_key ? event.json : "";
    if (const api::IssueOutcome outcome = service.ask(request).outcome; outcome != api::IssueOutcome::stale) {
      return outcome == api::IssueOutcome::issued ? std::optional(std::move(event)) : std::nullopt;
    }
  }
}

std::size_t deliver_outbox(api::Service& service, bus::Publisher& publisher,
                           const std::function<void(const index::OutboxEntry&)>& on_returned) {
  for (std::size_t confirmed = 0;;) {
    const std::vector<index::OutboxEntry> entries = service.ask(api::OutboxRequest{.sendable = true}).entries;
    if (entries.empty()) {
      return confirmed;
    }
    std::vector<bus::Publisher::Message> batch;
    std::ranges::transform(entries, std::back_inserter(batch), [](const index::OutboxEntry& entry) {
      return bus::Publisher::Message{entry.event, entry.routing_key, entry.body};
    });
    api::SettleRequest settled;
    std::exception_ptr failure;
    try {
      publisher.publish(
          batch, [&](const bus::Publisher::Message& message, const std::optional<std::string>& returned) {
            if (returned) {
              settled.returned.push_back({.event = std::string(message.id), .returned = *returned});
            } else {
              settled.confirmed.emplace_back(message.id);
            }
          });
    } catch (const Error&) {
      failure = std::current_exception();  // What was confirmed before it is settled all the same.
    }
    service.ask(settled);
    std::ranges::for_each(settled.returned, on_returned);
    confirmed += settled.confirmed.size();
    if (failure) {
      std::rethrow_exception(failure);
    }
  }
}

}  // namespace digestry::operations
