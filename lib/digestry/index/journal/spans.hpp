#pragma once

#include <map>

#include "digestry/index/journal/journal.hpp"

// The journal's record of when each root was observed. Only a span makes a time count as observed, so a
// daemon that is killed, cannot write, or forgets a root leaves a gap. gaps.hpp reads the record.
namespace digestry::index {

// How closely a root is observed. It has neither in a span from before index format 7.
struct Closeness {
  bool by_events = false;
  std::optional<Duration> listed_every;  // Set if the root, or a part such as its refs, raises no events.

  // Throws unless `note` is what note() gives.
  static Closeness parse(std::string_view note);
  std::string note() const;

  friend bool operator==(const Closeness&, const Closeness&) = default;
};

enum class GapCause {
  no_daemon,
  events_lost,
  clock_set_back,
  pruned,
  unwatched,
  unreadable,
  scan_failed,
  backlog,
  not_taken,
};

constexpr auto names(GapCause /*tag*/) {
  using enum GapCause;
  return std::to_array<Named<GapCause>>({{no_daemon, "no-daemon"},
                                         {events_lost, "events-lost"},
                                         {clock_set_back, "clock-set-back"},
                                         {pruned, "pruned"},
                                         {unwatched, "unwatched"},
                                         {unreadable, "unreadable"},
                                         {scan_failed, "scan-failed"},
                                         {backlog, "backlog"},
                                         {not_taken, "not-taken"}});
}

// Since when, and why, a root is not observed. That is mostly earlier than the row that says so.
struct Lapse {
  Timestamp since;
  GapCause cause = GapCause::no_daemon;
  std::string detail;

  // Throws unless `note` is what note() gives.
  static Lapse parse(std::string_view note);
  std::string note() const;

  // What an alert says of it. Nothing if it is no failure, or one that another row has told of.
  std::optional<Problem> as_problem(const std::string& root) const;

  friend bool operator==(const Lapse&, const Lapse&) = default;
};

// A span begins at the time of its row, and ends the one before it if that is still open.
void begin_span(Journal& journal, RootId root, const Closeness& closeness);
// If the root has no open span, this gives the gap another cause.
void end_span(Journal& journal, RootId root, const Lapse& lapse);

// The roots that the configuration names and the daemon could not take, by name.
using RefusedRoots = std::map<std::string, Lapse>;

// Journals how they differ from those that were stored before.
void store_refused_roots(Journal& journal, const RefusedRoots& roots);
// The name in the fact of a `root-refused` or `refusal-ended` row.
std::string refused_root_of(std::string_view fact);

// A daemon that is killed cannot end its spans. So it stores every so often a time until which all of them
// hold, and the next daemon ends them there.
void store_sign_of_life(Transaction& transaction, Timestamp time);
// Nothing after a clean stop.
std::optional<Timestamp> load_sign_of_life(const View& view);
// Where a sign of life ends a span. The last listing may have been a whole interval before it.
Lapse lapse_at(Timestamp sign_of_life, const Closeness& closeness);

void journal_daemon_start(Journal& journal, const std::string& actor);
void journal_daemon_stop(Journal& journal, const std::string& actor);

}  // namespace digestry::index
