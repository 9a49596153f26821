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

// A time for which the journal may lack a change that was undone again. What lasted was found afterwards.
struct Gap {
  Timestamp from;
  std::optional<Timestamp> until;  // Nothing if it goes on.
  GapCause cause = GapCause::no_daemon;
  std::string root;  // Empty if it concerns all.
};

// Those of one root, or of all, that reach into the window, in order.
std::vector<Gap> load_gaps(const View& view, std::optional<RootId> only, bool daemon_runs,
                           std::optional<Timestamp> since, std::optional<Timestamp> until);

// A daemon that is killed cannot say so. It leaves a sign of life every so often, and the next one journals
// the last.
void store_sign_of_life(Transaction& transaction);
void journal_daemon_start(Journal& journal, const std::string& actor);

}  // namespace digestry::index
