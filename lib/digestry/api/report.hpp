#pragma once

#include "digestry/api/drift.hpp"

namespace digestry::api {

// What had become of a change by the end of a period.
enum class Fate {
  open,      // It is drift.
  accepted,  // By a person.
  allowed,   // By a policy.
  pending,   // It may yet join the baseline by a policy.
  put_back,
  superseded,  // The path changed again first.
};

constexpr auto names(Fate /*tag*/) {
  using enum Fate;
  return std::to_array<Named<Fate>>({{open, "open"},
                                     {accepted, "accepted"},
                                     {allowed, "allowed"},
                                     {pending, "pending"},
                                     {put_back, "put-back"},
                                     {superseded, "superseded"}});
}

struct ReportedChange {
  Change change;  // From the version before it, which need not be the baseline.
  Fate fate = Fate::open;
  std::optional<Timestamp> settled;
  index::Decision decision;
};

void fields(auto& io, ReportedChange& reported) {
  fields(io, reported.change);
  io("outcome", reported.fate);
  io.if_set("settled", reported.settled);
  io.if_set("actor", reported.decision.actor);
  io.if_set("reason", reported.decision.reason);
}

struct ReportedRoot {
  RootStatus status;
  bool is_retired = false;
  Duration observed{};
};

void fields(auto& io, ReportedRoot& root) {
  fields(io, root.status);
  io.if_set("unwatched", root.is_retired);
  io("observed", root.observed);
}

struct HostJournal {
  std::string host;
  index::JournalState state;
};

void fields(auto& io, HostJournal& journal) {
  io("host", journal.host);
  fields(io, journal.state);
}

struct ReportAnswer {
  std::string host;  // On which it was made.
  bool is_of_fleet = false;
  Timestamp since;
  Timestamp until;
  std::vector<ReportedRoot> roots;
  std::vector<ReportedChange> changes;  // These two in order of time.
  std::vector<index::Event> decisions;
  std::vector<index::Gap> gaps;
  std::vector<index::Span> spans;
  std::vector<HostJournal> journals;
  std::vector<index::Problem> problems;
  Tally tally;  // That of `drift` for the period.
};

void fields(auto& io, ReportAnswer& answer) {
  io.derived("drift", answer.tally.verdict().is_no());
  io.derived("verdict", answer.tally.verdict().agreement());
  io("host", answer.host);
  io.if_set("fleet", answer.is_of_fleet);
  io("since", answer.since);
  io("until", answer.until);
  io("roots", answer.roots);
  io("changes", answer.changes);
  io("decisions", answer.decisions);
  io("gaps", answer.gaps);
  io("spans", answer.spans);
  io("journals", answer.journals);
  io.derived("complete", answer.problems.empty());
  io("problems", answer.problems);
  wire::tally_members(io, answer.tally, [] { return Tally(); });
}

struct ReportRequest : Question {
  using Answer = ReportAnswer;
  static constexpr std::string_view route = "report";
  std::vector<Place> places;  // None for every root.
  std::optional<Timestamp> since;
  std::optional<Timestamp> until;
};

template <typename Io>
void fields(Io& io, ReportRequest& request) {
  io.if_set("roots", request.places);
  Place only;  // Which is all that a URL's query can give.
  place_members(io, only);
  if (Io::reads && !only.empty()) {
    request.places.push_back(only);
  }
  io.if_set("since", request.since);
  io.if_set("until", request.until);
  io.if_set("wait", request.wait);
}

}  // namespace digestry::api
