#include "digestry/base/limits.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/formats/eiffel/event.hpp"
#include "digestry/index/bus/sequences.hpp"
#include "digestry/operations/events/events.hpp"
#include "digestry/operations/records/recording.hpp"

namespace digestry::operations {
namespace {

evidence::EventReading read_message(std::string_view body, const sign::Trust& trust) {
  if (body.size() > limits::event_bytes) {
    throw Error(Failure::limit, "it is larger than the limit of {} bytes", limits::event_bytes);
  }
  const Document document = Document::from_json(body);
  if (!document.top().is(NodeKind::object) || !evidence::is_eiffel_event(document.top())) {
    throw Error(Failure::unsupported, "it is not an Eiffel event");
  }
  return evidence::read_eiffel_event(document.top(), trust);
}

class Reception {
 public:
  Reception(index::Index& index, const evidence::EventReading& reading)
      : m_reading(reading),
        m_event(reading.evidence.event),
        m_transaction(index, index::Durability::decision),
        m_journal(m_transaction) {}

  // For an event that is trusted, or else forged.
  std::vector<Remark> run(const bus::Consumer::Delivery& delivery) {
    if (m_reading.evidence.signature.state == sign::SignatureState::bad) {
      report(index::EventKind::event_refused, "its signature is bad: " + m_reading.evidence.signature.reason);
    } else if (!index::store_heard_event(m_transaction, m_event)) {
      // The broker repeats what was stored but not yet acknowledged when a connection broke. That is no
      // replay.
      if (!delivery.is_redelivered) {
        report(index::EventKind::event_replayed, "it was received before");
      }
    } else if (follow_sequences() && !m_reading.evidence.artifacts.empty()) {
      record(delivery.body);
    }
    m_transaction.commit();
    return std::move(m_remarks);
  }

 private:
  // False if another event has had one of its positions.
  bool follow_sequences() {
    if (m_reading.evidence.sequences.empty()) {
      return true;
    }
    bool is_in_order = true;
    for (const evidence::SequencePosition& place : m_reading.evidence.sequences.front().positions) {
      const index::HeardPosition heard =
          index::store_heard_position(m_transaction, *m_reading.author, place, m_event);
      const std::string sequence = fmt::format("'{}' of {}", place.name, m_reading.author->text());
      if (heard.taken_by) {
        report(index::EventKind::event_replayed,
               fmt::format("position {} in {} belongs to {}", place.position, sequence, *heard.taken_by));
        is_in_order = false;
      } else if (const std::uint64_t first = heard.highest_before + 1; place.position == first + 1) {
        report(index::EventKind::sequence_gap,
               fmt::format("position {} in {} has not arrived", first, sequence));
      } else if (place.position > first) {
        report(index::EventKind::sequence_gap,
               fmt::format("positions {} to {} in {} have not arrived", first, place.position - 1, sequence));
      }
    }
    return is_in_order;
  }

  void record(std::string_view body) {
    const evidence::Artifact& artifact = m_reading.evidence.artifacts.front();
    std::optional<api::ImportRequest> request;
    try {
      request = import_request(m_reading.evidence, "", hash_bytes(algorithms::sha256, body));
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      index::store_artifact_event(m_transaction, *artifact.identity, m_event);
      m_remarks.push_back({false, fmt::format("event {} vouches for nothing: {}", m_event, error.what())});
      return;
    }
    if (api::is_refused(store_records(m_journal, request->drafts, request->attribution, "the bus", false))) {
      report(index::EventKind::event_refused,
             fmt::format("{} is recorded with other content", artifact.name));
    } else {
      m_remarks.push_back({false, fmt::format("recorded {} from event {}", artifact.name, m_event)});
    }
  }

  void report(index::EventKind kind, const std::string& cause) {
    const std::string text = fmt::format("event {}: {}", m_event, cause.substr(0, limits::reason_bytes));
    m_journal.append(kind, std::nullopt, {"", text});
    m_remarks.push_back({true, text});
  }

  const evidence::EventReading& m_reading;
  const std::string& m_event;
  index::Transaction m_transaction;
  index::Journal m_journal;
  std::vector<Remark> m_remarks;
};

}  // namespace

std::vector<Remark> receive_event(index::Index& index, const bus::Consumer::Delivery& delivery,
                                  const ReceptionPolicy& policy) {
  if (!delivery.is_subscribed) {
    return {{true, fmt::format("skipped a message to '{}' with the key '{}', which the configured bindings "
                               "do not cover; the queue may have an old binding",
                               delivery.exchange, delivery.routing_key)}};
  }
  evidence::EventReading reading;
  try {
    reading = read_message(delivery.body, policy.trust);
  } catch (const Error& error) {
    error.rethrow_unless_about_input();
    return {{true, fmt::format("skipped a message: {}",
                               std::string_view(error.what()).substr(0, limits::reason_bytes))}};
  }
  const evidence::Evidence& evidence = reading.evidence;
  if (evidence.signature.state == sign::SignatureState::bad) {
    return Reception(index, reading).run(delivery);
  }
  if (evidence.artifacts.empty() && evidence.sequences.empty()) {
    return {};
  }
  // Nor does it count in its sequences, or anybody could use up a trusted author's positions.
  if (!evidence.signature.is_valid() && !policy.trusts_unsigned) {
    const std::string cause = evidence.signature.state == sign::SignatureState::none
                                  ? "it is not signed"
                                  : evidence.signature.reason;
    return {{false, fmt::format("event {} vouches for nothing: {}", evidence.event, cause)}};
  }
  return Reception(index, reading).run(delivery);
}

}  // namespace digestry::operations
