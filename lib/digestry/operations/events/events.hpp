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

// Puts into the outbox what the roots with `announce` rules have to tell since the last call: an
// ArtifactCreated for each file that has joined a baseline, and a ConfidenceLevelModified when such a file
// drifts or comes back.
std::vector<Remark> announce_changes(index::Index& index, const evidence::EventSender& sender);

// Sends all of the outbox that is not parked, oldest first. An event leaves it only on a confirm, and one
// that comes back or is refused is parked. Returns how many were confirmed. Only one caller at a time may
// send an index's outbox.
std::size_t deliver_outbox(api::Service& service, bus::Publisher& publisher,
                           const std::function<void(const index::OutboxEntry&)>& on_returned);

// An ArtifactCreated event, and all that the index is to do with it.
struct EventOrder {
  evidence::EventSender sender;
  evidence::EventHeader header;
  evidence::ArtifactCreated data;
  bool links_previous_version = false;
  std::optional<std::string> routing_key;  // If it is to be published.
  bool records = false;
  bool replaces = false;

  bool needs_index() const {
    return links_previous_version || routing_key || records || !sender.sequences.empty();
  }
};

struct IssuedEvent {
  std::string json;
  bool has_previous_version = false;
};

// Numbers, signs and stores the event. Nothing if its identity is recorded with other content.
std::optional<IssuedEvent> issue_event(api::Service& service, const EventOrder& order,
                                       const evidence::Release& release);

}  // namespace digestry::operations
