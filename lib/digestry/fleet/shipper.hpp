#pragma once

#include "digestry/digest/hasher.hpp"
#include "digestry/fleet/postgres.hpp"
#include "digestry/index/audit/journal_reader.hpp"
#include "digestry/operations/local_service.hpp"

namespace digestry::fleet {

// The last row of a host's journal that the fleet has received.
struct FleetCursor {
  std::string host;
  std::int64_t enrolment = 0;
  std::uint64_t sequence = 0;
  std::string hash;  // Empty before the first row.
};

// Sends the rows after the cursor and up to `last` in one COPY, and returns the fleet's new cursor. Each
// row's hash is computed again on the way. If the chain is broken, it throws Failure::damaged and no row of
// the batch is stored.
FleetCursor copy_journal(const index::View& view, const FleetCursor& cursor, std::uint64_t last,
                         Postgres& database);

// Throws unless it is a valid name for a host.
std::string checked_host_name(std::string name);

// Ships an index's journal over one connection. After any Error, make a new one: the fleet says where to go
// on, so nothing is lost or sent twice. Failure::conflict means that the fleet refuses the journal.
class Shipper {
 public:
  Shipper(operations::Workspace& workspace, const FleetUrl& url, const std::string& host,
          const std::stop_token& stop);

  // Ships every row that the fleet lacks. False if there were none.
  bool ship();

  struct Receipt {
    std::string refusal;  // Why the fleet has refused another machine under this host's name, if it has.
    bool is_provisional = false;  // A scan was running, so report again even if it adds no row.
  };

  // Brings the index up to date, ships it, and tells the fleet that this was all.
  Receipt report(Duration silent_after);

 private:
  void require_extension();
  [[noreturn]] void refuse(const std::string& cause);
  void note_shipped() const;

  operations::Workspace& m_workspace;
  FleetUrl m_url;
  std::stop_token m_stop;
  Postgres m_database;
  FleetCursor m_cursor;
};

}  // namespace digestry::fleet
