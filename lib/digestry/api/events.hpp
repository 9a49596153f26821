#pragma once

#include "digestry/api/decisions.hpp"
#include "digestry/api/questions.hpp"
#include "digestry/evidence/formats/eiffel/vocabulary.hpp"
#include "digestry/index/bus/outbox.hpp"

namespace digestry::api {

// The requests by which an event is numbered, recorded and sent. The caller writes and signs it, so that its
// key never goes to a daemon: it prepares, signs and issues, and starts again if another has taken its
// positions meanwhile.

struct PrepareAnswer {
  std::vector<evidence::SequencePosition> positions;
  std::optional<Uuid> previous_version;
};

void fields(auto& io, PrepareAnswer& answer) {
  io("positions", answer.positions);
  io("previousVersion", answer.previous_version);
}

struct PrepareRequest : Question {
  using Answer = PrepareAnswer;
  static constexpr std::string_view route = "prepare";
  std::optional<evidence::Purl> identity;
  std::optional<sign::DistinguishedName> author;
  std::vector<std::string> sequences;
};

void fields(auto& io, PrepareRequest& request) {
  io.if_set("identity", request.identity);
  io.if_set("author", request.author);
  io.if_set("sequences", request.sequences);
}

enum class IssueOutcome { issued, stale, refused };

constexpr auto names(IssueOutcome /*tag*/) {
  using enum IssueOutcome;
  return std::to_array<Named<IssueOutcome>>({{issued, "issued"}, {stale, "stale"}, {refused, "refused"}});
}

struct IssueAnswer {
  IssueOutcome outcome = IssueOutcome::refused;
};

void fields(auto& io, IssueAnswer& answer) {
  io("outcome", answer.outcome);
}

// All of it is stored, or none.
struct IssueRequest : DecisionRequest {
  using Answer = IssueAnswer;
  static constexpr std::string_view route = "issue";
  std::optional<Uuid> event;
  std::optional<evidence::Purl> identity;
  std::optional<sign::DistinguishedName> author;
  std::vector<evidence::SequencePosition> positions;
  std::string routing_key;  // These two if it is to be published.
  std::string body;
  std::optional<Subject> subject;  // If it is to be recorded.
  bool replace = false;
  std::vector<evidence::SequencePosition> after;  // Taken by earlier events that the index may not know.
  std::optional<Uuid> created;                    // An ArtifactPublished event has this, and no identity.
};

void fields(auto& io, IssueRequest& request) {
  io("event", request.event);
  io.if_set("identity", request.identity);
  io.if_set("created", request.created);
  io.if_set("author", request.author);
  io.if_set("positions", request.positions);
  io.if_set("after", request.after);
  io.if_set("routingKey", request.routing_key);
  io.if_set("body", request.body);
  io.if_set("subject", request.subject);
  io.if_set("replace", request.replace);
}

struct OutboxAnswer {
  BusStatus bus;
  std::vector<index::OutboxEntry> entries;
};

void fields(auto& io, OutboxAnswer& answer) {
  fields(io, answer.bus);
  io("events", answer.entries);
}

struct OutboxRequest : Question {
  using Answer = OutboxAnswer;
  static constexpr std::string_view route = "outbox";
  std::optional<Uuid> event;
  bool sendable = false;  // The next batch, with bodies.
};

void fields(auto& io, OutboxRequest& request) {
  io.if_set("event", request.event);
  io.if_set("sendable", request.sendable);
}

struct SettleAnswer {
  index::OutboxSize left;
};

void fields(auto& io, SettleAnswer& answer) {
  fields(io, answer.left);
}

struct SettleRequest : DecisionRequest {
  using Answer = SettleAnswer;
  static constexpr std::string_view route = "settle";
  std::vector<std::string> confirmed;
  std::vector<index::OutboxEntry> returned;
  std::vector<Uuid> dropped;
  bool unparks = false;
};

void fields(auto& io, SettleRequest& request) {
  io.if_set("confirmed", request.confirmed);
  io.if_set("returned", request.returned);
  io.if_set("dropped", request.dropped);
  io.if_set("unpark", request.unparks);
}

}  // namespace digestry::api
