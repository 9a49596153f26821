#pragma once

#include "digestry/index/bus/outbox.hpp"
#include "digestry/index/roots/problems.hpp"
#include "digestry/index/roots/root.hpp"
#include "digestry/index/roots/roots.hpp"

namespace digestry::api {

enum class RootState {
  watching,     // a daemon hears of each change
  scanning,     // a daemon is comparing the whole root with the index
  polling,      // the file system cannot report changes, so a daemon looks for them
  degraded,     // likewise, because the system's limit on watches is used up
  idle,         // no daemon runs; each command looks for changes itself
  missing,      // the directory is gone
  unavailable,  // its file system is not mounted, or it cannot be read
  unfinished,   // the first scan was interrupted
};

constexpr auto names(RootState /*tag*/) {
  using enum RootState;
  return std::to_array<Named<RootState>>({{watching, "watching"},
                                          {scanning, "scanning"},
                                          {polling, "polling"},
                                          {degraded, "degraded"},
                                          {idle, "idle"},
                                          {missing, "missing"},
                                          {unavailable, "unavailable"},
                                          {unfinished, "unfinished"}});
}

// What is being done about a root right now.
struct Activity {
  RootState state = RootState::idle;
  std::string note;
  std::optional<Amount> scanned;        // So far, by a scan of the whole root that is under way.
  std::optional<Timestamp> resumed_at;  // When a daemon took up a root that had a baseline already.
  std::vector<RelativePath> unread;     // Large files that a daemon has yet to finish reading.
  std::optional<Timestamp> missed_at;   // When one that was new last gave way to other bytes before that.
};

struct RootStatus {
  index::Root root;
  Activity activity;
  std::vector<index::Problem> problems;
  std::uint64_t drifted = 0;
  std::optional<index::Scrub> scrub;
  bool lacks_checksums = false;  // It has --self-check, but no checksum file. Only drift sets this.
  std::string host;              // Only in a fleet's answer.
  std::string rests_on;          // One line on what could not be known of it, if that applies.
  std::uint64_t mutable_files = 0;
  bool has_only_mutable = false;  // Every file is or was mutable, so none was compared. Only drift sets this.
  std::optional<std::uint64_t> refs;  // These two only for a root with a history, and only by `status`.
  std::optional<std::uint64_t> commits;
  std::uint64_t revoked = 0;     // Of those that have drifted. Only `status` sets this.
  std::uint64_t unattested = 0;  // Of those that have drifted.
  // Files that the baseline had without any, when the root's trust was set.
  std::uint64_t without_evidence = 0;
  std::optional<std::uint64_t> changes;  // In which a move counts once. Only a summary of drift has it.
};

void fields(auto& io, RootStatus& status) {
  io.if_set("host", status.host);
  fields(io, status.root);
  io("state", status.activity.state);
  io.if_set("note", status.activity.note);
  io.if_set("scanned", status.activity.scanned);
  io.if_set("scrub", status.scrub);
  io.if_set("noChecksums", status.lacks_checksums);
  io.if_set("restsOn", status.rests_on);
  io("drifted", status.drifted);
  io.if_set("changes", status.changes);
  io.if_set("revoked", status.revoked);
  io.if_set("unattested", status.unattested);
  io.if_set("withoutEvidence", status.without_evidence);
  io.if_set("mutable", status.mutable_files);
  io.if_set("onlyMutable", status.has_only_mutable);
  io.if_set("refs", status.refs);
  io.if_set("commits", status.commits);
  io.derived("complete", status.problems.empty());
  io("problems", status.problems);
}

// One of a daemon's connections to the broker.
struct LinkStatus {
  std::string broker;
  bool is_connected = false;
  std::string error;
};

void fields(auto& io, LinkStatus& link) {
  io("connected", link.is_connected);
  io("broker", link.broker);
  io.if_set("error", link.error);
}

struct BusStatus {
  index::OutboxSize outbox;
  std::uint64_t unheard = 0;  // Positions in sequences that no event has come for.
  std::optional<LinkStatus> publishing;
  std::optional<LinkStatus> consuming;
};

void fields(auto& io, BusStatus& bus) {
  fields(io, bus.outbox);
  io("unheard", bus.unheard);
  io.if_set("publishing", bus.publishing);
  io.if_set("consuming", bus.consuming);
}

}  // namespace digestry::api
