#pragma once

#include <functional>
#include <string>
#include <vector>

#include "digestry/api/caveats.hpp"
#include "digestry/api/pages.hpp"
#include "digestry/api/questions.hpp"
#include "digestry/api/wire/fields.hpp"

// The questions about what has changed: drift and log.
namespace digestry::api {

// Narrows drift to some kinds of change, and to some paths.
struct ChangeFilter {
  std::vector<ChangeKind> kinds;
  std::vector<std::string> globs;  // In gitignore syntax. Either end of a move may match.

  bool empty() const { return kinds.empty() && globs.empty(); }
  // Says of a change whether it fits.
  std::function<bool(const Change&)> test() const;
  // Drops the changes that do not fit, and says how many those were.
  std::uint64_t apply(std::vector<Change>& changes) const;
};

void filter_members(auto& io, ChangeFilter& filter) {
  io.if_set("only", filter.kinds);
  io.if_set("glob", filter.globs);
}

// A new file that is to join the baseline, and has not settled yet or lacks its evidence.
struct PendingFile {
  std::string root;
  RelativePath path;
  std::string host;
  std::optional<Timestamp> until;  // These two only if it lacks evidence.
  std::string cause;
};

void fields(auto& io, PendingFile& file) {
  io.if_set("host", file.host);
  io("root", file.root);
  io("path", file.path);
  io.if_set("until", file.until);
  io.if_set("cause", file.cause);
}

// A root that was unwatched while it had drift.
struct GivenUpRoot {
  std::string host;
  std::string root;
  Timestamp time;
  index::Decision decision;
};

void fields(auto& io, GivenUpRoot& root) {
  io.if_set("host", root.host);
  io("root", root.root);
  io("time", root.time);
  io("actor", root.decision.actor);
  io("reason", root.decision.reason);
}

struct KindCount {
  ChangeKind kind = ChangeKind::modified;
  std::uint64_t changes = 0;
};

void fields(auto& io, KindCount& count) {
  io("change", count.kind);
  io("count", count.changes);
}

// What a reader who pages through the changes needs to know of them all.
struct DriftSummary {
  std::uint64_t row = 0;         // The answer knows of every change up to this row of the journal.
  std::uint64_t acceptable = 0;  // Those that the filter lets through, and that `accept` could take.
  std::vector<KindCount> kinds;  // Whatever the filter says.
};

void fields(auto& io, DriftSummary& summary) {
  io("row", summary.row);
  io("acceptable", summary.acceptable);
  io("kinds", summary.kinds);
}

// Narrows drift by when each change was seen. One without a time or a row is in no range of rows, and in
// every range of times.
struct SeenFilter {
  std::optional<Timestamp> from;
  std::optional<Timestamp> before;
  std::optional<std::uint64_t> after_row;
  std::optional<std::uint64_t> through_row;

  bool needs_rows() const { return after_row || through_row; }
  bool lets_through(const Change& change) const {
    const bool is_in_time = !change.seen || (change.seen >= from && (!before || change.seen < before));
    return is_in_time && (!needs_rows() || (change.row > after_row.value_or(0) &&
                                            change.row <= through_row.value_or(change.row)));
  }
};

struct DriftAnswer {
  std::vector<Change> changes;
  std::vector<Change> allowed;  // Reformatted, in a root that allows it.
  std::vector<PendingFile> pending;
  std::vector<index::Problem> problems;
  std::vector<RootStatus> roots;
  std::vector<index::Gap> gaps;  // These two only for a question about the past.
  std::vector<index::Span> spans;
  std::uint64_t total = 0;  // Of the changes on all pages.
  std::string next;         // What to pass as `after` for the next page.

  Tally tally;                 // Likewise.
  std::uint64_t filtered = 0;  // Changes that the question's filter hides.
  FurtherPages<Change> further;
  LaterProblems later_problems;
  std::vector<GivenUpRoot> given_up;  // Only in a fleet's answer.
  std::optional<DriftSummary> summary;
  index::Period period;  // Of the question.
};

// `counted` has the changes of all pages, and what the roots leave out. `agreeing` is how many items are
// known to equal their baseline, and `agreeing_at` tells how many of those a problem puts in doubt.
Tally tally_drift(const DriftAnswer& answer, Tally counted, std::uint64_t agreeing,
                  const std::function<std::uint64_t(const index::Problem&)>& agreeing_at);

// The same for an answer that was put together from reports, which count only the files of whole roots.
// `further` counts the changes of its further pages, if those are known.
Tally tally_reported_drift(const DriftAnswer& answer, const Tally& further = {});

// Adds the problem that says why, if the tally is "could not tell" merely because nothing was compared.
void explain_empty_tally(DriftAnswer& answer);

template <typename Io>
void fields(Io& io, DriftAnswer& answer) {
  io.derived("drift", answer.tally.verdict().is_no());
  io.derived("verdict", answer.tally.verdict().agreement());
  io.paged("changes", answer.changes, answer.further);
  std::vector<index::Problem> problems = all_problems(answer);
  io.derived("complete", problems.empty());
  io.if_set("allowed", answer.allowed);
  io("pending", answer.pending);
  io("problems", problems);
  if constexpr (Io::reads) {
    answer.problems = std::move(problems);
  }
  io("roots", answer.roots);
  if (answer.summary) {
    io.derived("caveats", shared_caveats(answer.roots));
  }
  io.if_set("since", answer.period.since);
  io.if_set("until", answer.period.until);
  io.if_set("gaps", answer.gaps);
  io.if_set("spans", answer.spans);
  io.if_set("givenUp", answer.given_up);
  io.if_set("summary", answer.summary);
  io("total", answer.total);
  io.added("filtered", answer.filtered);
  io.if_set("next", answer.next);
  wire::tally_members(io, answer.tally, [&] { return tally_reported_drift(answer); });
}

struct DriftRequest : Question {
  using Answer = DriftAnswer;
  static constexpr std::string_view route = "drift";
  Place place;
  bool sweep = false;
  bool full = false;
  std::optional<Timestamp> since;
  std::optional<Timestamp> until;
  std::optional<std::uint64_t> limit;
  std::string after;
  bool brief = false;           // Without digests.
  bool counts_left_out = true;  // That takes a walk, which a daemon spares its own periodic questions.
  ChangeFilter filter;
  bool takes_last_listing = false;  // Do not list a remote store anew; for questions that recur.
  // With `after`: without the lists that the first page had too, and in a page of whatever size suits.
  bool changes_only = false;
  SeenFilter seen;
  std::uint64_t skip = 0;  // Changes to pass over before the page.
  bool wants_summary = false;
};

void fields(auto& io, DriftRequest& request) {
  place_members(io, request.place);
  io.if_set("sweep", request.sweep);
  io.if_set("full", request.full);
  io.if_set("since", request.since);
  io.if_set("until", request.until);
  io.if_set("limit", request.limit);
  io.if_set("after", request.after);
  io.if_set("changesOnly", request.changes_only);
  io.if_set("brief", request.brief);
  io.if_set("lastListing", request.takes_last_listing);
  filter_members(io, request.filter);
  io.if_set("seenFrom", request.seen.from);
  io.if_set("seenBefore", request.seen.before);
  io.if_set("afterRow", request.seen.after_row);
  io.if_set("throughRow", request.seen.through_row);
  io.if_set("skip", request.skip);
  io.if_set("summary", request.wants_summary);
  io.if_set("wait", request.wait);
}

struct LogAnswer {
  std::vector<index::Event> events;
  std::optional<std::uint64_t> next;  // What to pass as `before` for the next page.
  std::vector<index::Problem> problems;
  std::vector<index::Gap> gaps;  // These two on the first page.
  std::vector<index::Span> spans;
};

void fields(auto& io, LogAnswer& answer) {
  io("events", answer.events);
  io.if_set("gaps", answer.gaps);
  io.if_set("spans", answer.spans);
  io.if_set("next", answer.next);
  io.derived("complete", answer.problems.empty());
  io.if_set("problems", answer.problems);
}

struct LogRequest : Question {
  using Answer = LogAnswer;
  static constexpr std::string_view route = "log";
  Place place;
  std::optional<Timestamp> since;
  std::optional<std::uint64_t> before;
  std::optional<std::uint64_t> limit;
  std::optional<Timestamp> until;
  bool takes_last_listing = false;
  std::vector<index::EventKind> kinds;  // Empty for all.
};

void fields(auto& io, LogRequest& request) {
  place_members(io, request.place);
  io.if_set("since", request.since);
  io.if_set("until", request.until);
  io.if_set("before", request.before);
  io.if_set("event", request.kinds);
  io.if_set("lastListing", request.takes_last_listing);
  io.if_set("limit", request.limit);
  io.if_set("wait", request.wait);
}

// What `next` and `after` spell. It holds the counts of the first page, so that no later page has to go
// through all the changes again.
struct DriftCursor {
  // Of the last change that was listed. By a key and not by a count, so that what is accepted between two
  // pages shifts nothing.
  struct Position {
    std::string root;
    std::uint64_t list = 0;  // A root's files come first, and then its other lists.
    RelativePath repository;
    RelativePath path;

    friend auto operator<=>(const Position&, const Position&) = default;
  };

  Position position;
  std::uint64_t total = 0;
  std::uint64_t filtered = 0;
  Tally tally;
  bool has_other_lists = false;  // Such as problems or pending files, which only a whole answer has.
  std::uint64_t moment = 0;      // The pages so far are all as the index was at this row of the journal.

  // Nothing unless `text` is what text() gives.
  static std::optional<DriftCursor> parse(std::string_view text);
  std::string text() const;
};

}  // namespace digestry::api
