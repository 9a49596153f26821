#pragma once

#include "digestry/index/db/index.hpp"

namespace digestry::index {

// Events on their way to the broker, in the order in which they were made.

struct OutboxEntry {
  std::string event;
  std::string routing_key;
  Timestamp queued;
  std::string returned;  // Why the broker sent it back or refused it. It is then parked.
  std::string body;      // Only where it is to be sent.
  std::string artifact;  // Its package and version, if it tells of one. Only where it is listed.
  std::string follows;   // An event that has to leave the outbox first. Only where it is queued.
};

struct OutboxSize {
  std::uint64_t waiting = 0;
  std::uint64_t parked = 0;
};

void enqueue(Transaction& transaction, const OutboxEntry& entry);
OutboxSize load_outbox_size(const View& view);

// The oldest, or just the one event.
std::vector<OutboxEntry> list_outbox(const View& view, std::string_view only_event, std::size_t limit);
// The next that are not parked, with their bodies: as many as make a batch.
std::vector<OutboxEntry> load_sendable(const View& view);

// An event that follows another is parked with that, and released when that leaves.

// False if there is no such event.
bool dequeue(Transaction& transaction, std::string_view event);
void park(Transaction& transaction, std::string_view event, std::string_view reason);
// False if none is parked for that reason.
bool unpark_oldest(Transaction& transaction, std::string_view reason);
void unpark_all(Transaction& transaction);

}  // namespace digestry::index
