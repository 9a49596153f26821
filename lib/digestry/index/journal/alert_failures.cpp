#include "digestry/index/journal/alert_failures.hpp"

namespace digestry::index {

std::vector<AlertFailure> load_alert_failures(const View& view) {
  Query rows = view.sql().query("SELECT channel, since, attempts, cause FROM alert_failure ORDER BY channel");
  return rows.all(
      [&] { return rows.as<AlertFailure, std::string, Timestamp, std::uint64_t, std::string>(); });
}

void note_alert_failure(Transaction& transaction, std::string_view channel, std::string_view cause) {
  transaction.sql().run(
      "INSERT INTO alert_failure VALUES (?, ?, 1, ?) ON CONFLICT DO UPDATE "
      "SET attempts = attempts + 1, cause = ?3",
      channel, now(), cause);
}

void clear_alert_failure(Transaction& transaction, std::string_view channel) {
  transaction.sql().run("DELETE FROM alert_failure WHERE channel = ?", channel);
}

}  // namespace digestry::index
