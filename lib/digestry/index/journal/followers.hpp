#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "digestry/index/db/index.hpp"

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

// A way of alerting whose last attempt failed.
struct AlertFailure {
  std::string channel;
  Timestamp since;
  std::uint64_t attempts = 0;
  std::string cause;
};

std::vector<AlertFailure> load_alert_failures(const View& view);
void note_alert_failure(Transaction& transaction, std::string_view channel, std::string_view cause);
void clear_alert_failure(Transaction& transaction, std::string_view channel);

}  // namespace digestry::index
