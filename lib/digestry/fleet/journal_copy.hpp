#pragma once

#include "digestry/digest/hasher.hpp"
#include "digestry/fleet/postgres.hpp"
#include "digestry/index/audit/journal_reader.hpp"

namespace digestry {

// How far the fleet has a host's journal.
struct FleetCursor {
  std::string host;
  std::int64_t enrolment = 0;
  std::uint64_t sequence = 0;
  std::string hash;  // Empty before the first row.
};

// Sends the rows after the cursor and up to `last` in one COPY, which moves the fleet's cursor too, and gives
// the new one. Each row's hash is worked out afresh: with Failure::damaged, the journal is no chain and none
// of the batch has arrived.
FleetCursor copy_journal(const View& view, const FleetCursor& cursor, std::uint64_t last, Postgres& database);

}  // namespace digestry
