#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "digestry/index/db/index.hpp"
#include "digestry/index/journal/event.hpp"

// How the fleet and the alerts, which both pass the journal on, are keeping up.
namespace digestry::index {

// How far a fleet has followed the journal. The fleet's own cursor decides what is sent; this copy of it
// holds back pruning, and gives the lag while the fleet is away.
struct Shipping {
  std::uint64_t shipped = 0;               // The last row that the fleet is known to have.
  std::uint64_t lag = 0;                   // The rows since then.
  std::optional<Timestamp> waiting_since;  // The time of the first of them.
};

// Nothing unless a daemon has been given a fleet for this index.
std::optional<Shipping> load_shipping(const View& view);
void join_fleet(Transaction& transaction);
void leave_fleet(Transaction& transaction);
void store_shipped(Transaction& transaction, std::uint64_t sequence);

// The journal's head, once all up to it is on the disk. A power cut must not take back a row that the fleet
// has, or it would look like a rollback.
std::uint64_t make_journal_durable(Index& index);

// Whether it has a fleet or a receiver of alerts.
bool is_followed(const View& view);

// The note of the row that gives up a root. It starts with any drift that the root has.
std::string note_on_unwatching(const View& view, const Root& root, std::string_view reason = {});
// The rows that gave up a root with drift, also if it has been watched again since.
std::vector<Event> load_unwatched_with_drift(const View& view);

// Whether there are rows from before that time, other than those that the last pruning has left or made.
bool has_rows_to_prune(const View& view, Timestamp before);

// A way of alerting whose last attempt failed.
struct AlertFailure {
  std::string channel;
  Timestamp since;
  std::uint64_t attempts = 0;
  std::string cause;
  std::uint64_t waiting = 0;  // Findings, problems and decisions in its queue.
};

std::vector<AlertFailure> load_alert_failures(const View& view);
bool has_alert_failure(const View& view, std::string_view channel);
void note_alert_failure(Transaction& transaction, std::string_view channel, std::string_view cause);
void clear_alert_failure(Transaction& transaction, std::string_view channel);

}  // namespace digestry::index
