#pragma once

#include "digestry/api/service.hpp"
#include "digestry/bus/consumer.hpp"
#include "digestry/bus/publisher.hpp"
#include "digestry/evidence/formats/eiffel/writer.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/sign/trust.hpp"

namespace digestry::operations {

// Whose events count. Anybody who can reach the broker can publish to it.
struct ReceptionPolicy {
  sign::Trust trust;
  bool trusts_unsigned = false;
};

struct Remark {
  bool is_warning = false;
  std::string text;
};

// Records what a message from the bus vouches for, and journals gaps, replays and refusals. Whatever the
// message holds, it is dealt with when this returns; only a failure of the index throws.
std::vector<Remark> receive_event(index::Index& index, const bus::Consumer::Delivery& delivery,
                                  const ReceptionPolicy& policy);

// Puts into the outbox what the roots have to tell since the last call. For a file that has joined a baseline
// that is an ArtifactCreated under `announce`, and under `base-url` an ArtifactPublished once a pipeline's
// event for it is known. When such a file drifts, is revoked or comes back, it is a ConfidenceLevelModified.
std::vector<Remark> announce_changes(index::Index& index, const evidence::EventSender& sender);

// Sends all of the outbox that is not parked, oldest first. An event leaves it only on a confirm, and one
// that comes back or is refused is parked. Returns how many were confirmed. Only one caller at a time may
// send an index's outbox.
std::size_t deliver_outbox(api::Service& service, bus::Publisher& publisher,
                           const std::function<void(const index::OutboxEntry&)>& on_returned);

// How an event of any type is numbered and sent.
struct EventOrder {
  evidence::EventSender sender;
  evidence::EventHeader header;
  std::optional<std::string> routing_key;         // If it is to be published.
  std::vector<evidence::SequencePosition> after;  // Taken by earlier events that the index may not know.

  bool needs_index() const { return routing_key || !sender.sequences.empty(); }
};

// An ArtifactCreated event, and what else the index is to do with it.
struct ArtifactOrder {
  evidence::ArtifactCreated data;
  bool links_previous_version = false;
  bool records = false;
  bool replaces = false;

  bool needs_index() const { return links_previous_version || records; }
};

struct IssuedEvent {
  std::string json;
  bool has_previous_version = false;
  std::vector<evidence::SequencePosition> positions;
  std::vector<evidence::SequencePosition> positions_by_index;  // Those it would have without `after`.
};

// An index that has been lost, or a runner that starts with none, would otherwise repeat a sequence
// unnoticed.
std::string first_position_warning(const sign::DistinguishedName& author, std::string_view sequence);

// Numbers, signs and stores the event. Nothing if its identity is recorded with other content.
std::optional<IssuedEvent> issue_event(api::Service& service, const EventOrder& order,
                                       const ArtifactOrder& artifact, const evidence::Release& release);
IssuedEvent issue_event(api::Service& service, const EventOrder& order,
                        const evidence::ArtifactPublished& data);

}  // namespace digestry::operations
