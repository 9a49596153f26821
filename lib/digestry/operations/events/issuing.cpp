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

std::vector<evidence::SequencePosition> positions_beyond(const std::vector<evidence::SequencePosition>& taken,
                                                         std::vector<evidence::SequencePosition> next) {
  for (evidence::SequencePosition& place : next) {
    for (const auto& [name, position] : taken) {
      place.position = std::max(place.position, name == place.name ? position + 1 : 0);
    }
  }
  return next;
}

// `write` is given the numbered header, and the event of the previous version if there is one.
template <typename Write>
std::optional<IssuedEvent> number_and_issue(api::Service& service, const EventOrder& order,
                                            api::IssueRequest request, Write write) {
  request.event = order.header.id;
  request.author = order.sender.author;
  request.routing_key = order.routing_key.value_or("");
  request.after = order.after;
  // A round is repeated only if another pipeline has just issued its event, so all get through in the end.
  while (true) {
    const api::PrepareAnswer prepared =
        service.ask(api::PrepareRequest{{}, request.identity, order.sender.author, order.sender.sequences});
    evidence::EventHeader header = order.header;
    header.time = now();
    request.positions = header.positions = positions_beyond(order.after, prepared.positions);
    IssuedEvent event{write(std::move(header), prepared.previous_version),
                      prepared.previous_version.has_value(), request.positions, prepared.positions};
    request.body = order.routing_key ? event.json : "";
    if (const api::IssueOutcome outcome = service.ask(request).outcome; outcome != api::IssueOutcome::stale) {
      return outcome == api::IssueOutcome::issued ? std::optional(std::move(event)) : std::nullopt;
    }
  }
}

}  // namespace

std::string first_position_warning(const sign::DistinguishedName& author, std::string_view sequence) {
  return fmt::format(
      "the index knows no earlier event of {} in the sequence '{}', so this one has position 1, which "
      "consumers discard as a replay if they have seen it",
      author.text(), sequence);
}

std::optional<IssuedEvent> issue_event(api::Service& service, const EventOrder& order,
                                       const ArtifactOrder& artifact, const evidence::Release& release) {
  api::IssueRequest request{
      .identity = artifact.data.identity,
      .subject = artifact.records ? std::optional(recorded_subject(release)) : std::nullopt,
      .replace = artifact.replaces};
  const auto write = [&](evidence::EventHeader header, const std::optional<Uuid>& previous) {
    const auto is_previous = [&](const evidence::EventLink& link) {
      return link.type == "PREVIOUS_VERSION" && link.target == previous;
    };
    if (artifact.links_previous_version && previous && std::ranges::none_of(header.links, is_previous)) {
      header.links.push_back({"PREVIOUS_VERSION", *previous});
    }
    return evidence::write_event(order.sender, header, artifact.data, release);
  };
  return number_and_issue(service, order, std::move(request), write);
}

IssuedEvent issue_event(api::Service& service, const EventOrder& order,
                        const evidence::ArtifactPublished& data) {
  const auto write = [&](evidence::EventHeader header, const std::optional<Uuid>& /*previous*/) {
    return evidence::write_event(order.sender, std::move(header), data);
  };
  return number_and_issue(service, order, {.created = data.created}, write).value();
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
