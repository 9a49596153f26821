#pragma once

#include "digestry/index/journal/journal.hpp"

namespace digestry::index {

enum class GapCause { no_daemon, events_lost, clock_set_back, pruned, unwatched, unreadable };

constexpr auto names(GapCause /*tag*/) {
  using enum GapCause;
  return std::to_array<Named<GapCause>>({{no_daemon, "no-daemon"},
                                         {events_lost, "events-lost"},
                                         {clock_set_back, "clock-set-back"},
                                         {pruned, "pruned"},
                                         {unwatched, "unwatched"},
                                         {unreadable, "unreadable"}});
}

// A time in which nobody watched. A change that was made and undone within it is missing from the journal.
struct Gap {
  Timestamp from;
  std::optional<Timestamp> until;  // Nothing if it goes on.
  GapCause cause = GapCause::no_daemon;
  std::string root;  // Empty if it concerns all.
};

// The gaps of one root, or of all, that overlap the period, in order of time.
std::vector<Gap> load_gaps(const View& view, std::optional<RootId> only, bool daemon_runs,
                           std::optional<Timestamp> since, std::optional<Timestamp> until);

// A daemon that is killed cannot say so. It leaves a sign of life every so often, and the next one journals
// the last.
void store_sign_of_life(Transaction& transaction);
void journal_daemon_start(Journal& journal, const std::string& actor);

}  // namespace digestry::index
