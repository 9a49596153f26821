#include <functional>

#include "digestry/report/report.hpp"

namespace digestry::report {
namespace {

std::string label_value(std::string_view text) {
  std::string value = "\"";
  for (const char byte : text) {
    value += byte == '\n' ? "\\n" : std::string(byte == '"' || byte == '\\' ? 1 : 0, '\\') + byte;
  }
  return value + '"';
}

std::uint64_t unix_seconds(const std::optional<Timestamp>& time) {
  return time ? std::chrono::floor<std::chrono::seconds>(time->time_since_epoch()).count() : 0;
}

}  // namespace

std::string status_as_metrics(const api::StatusAnswer& status) {
  std::string text;
  const auto declare = [&](std::string_view name, std::string_view help) {
    text += fmt::format("# HELP digestry_{0} {1}\n# TYPE digestry_{0} gauge\n", name, help);
  };
  const auto gauge = [&](std::string_view name, std::string_view help, std::uint64_t value,
                         const std::string& labels = "") {
    declare(name, help);
    text += fmt::format("digestry_{}{} {}\n", name, labels, value);
  };
  const auto per_root = [&](std::string_view name, std::string_view help,
                            const std::function<std::uint64_t(const api::RootStatus&)>& value) {
    declare(name, help);
    for (const api::RootStatus& root : status.roots) {
      text +=
          fmt::format("digestry_{}{{root={}}} {}\n", name, label_value(root.root.settings.name), value(root));
    }
  };
  gauge("build_info", "The version of the daemon.", 1, "{version=" + label_value(status.version) + "}");
  per_root("root_files", "Regular files in the root.", [](const auto& one) { return one.root.amount.files; });
  per_root("root_size_bytes", "Their size.", [](const auto& one) { return one.root.amount.bytes; });
  per_root("root_drifted", "Paths and refs that differ from the baseline.",
           [](const auto& one) { return one.drifted; });
  per_root("root_revoked", "Those of them that are revoked, or hold what is.",
           [](const auto& one) { return one.revoked; });
  per_root("root_unattested", "Those that have drifted as new files whose evidence has not come in time.",
           [](const auto& one) { return one.unattested; });
  per_root("root_problems",
           "Places that could not be checked. Unless this is 0, no drift does not mean clean.",
           [](const auto& one) { return one.problems.size(); });
  per_root("root_watching", "Whether the daemon hears of each change at once.",
           [](const auto& one) { return one.activity.state == api::RootState::watching ? 1 : 0; });
  per_root("root_last_sweep_timestamp_seconds", "When the last comparison of every stamp began.",
           [](const auto& one) { return unix_seconds(one.root.swept_at); });
  per_root("root_last_full_read_timestamp_seconds", "When the last finished reading of every byte began.",
           [](const auto& one) { return unix_seconds(one.root.read_at); });
  per_root("root_scrubbed_bytes", "What the scrub that is under way has read.",
           [](const auto& one) { return one.scrub ? one.scrub->done.bytes : 0; });
  gauge("roots_refused", "Roots of the configuration that the daemon could not take.",
        status.refused_roots.size());
  gauge("alerts_failing", "Ways of alerting whose last attempt failed.", status.failing_alerts.size());
  gauge("last_checkpoint_timestamp_seconds", "When the journal was last given a checkpoint.",
        unix_seconds(status.journal.checkpoint_time));
  gauge("outbox_waiting", "Events that no broker has confirmed yet.", status.bus.outbox.waiting);
  gauge("outbox_parked", "Events that the broker returned as unroutable.", status.bus.outbox.parked);
  gauge("bus_unheard_positions", "Positions in sequences that no event has come for.", status.bus.unheard);
  if (status.bus.publishing) {
    const bool is_consumer_well = !status.bus.consuming || status.bus.consuming->is_connected;
    gauge("bus_connected", "Whether the daemon is connected to its broker.",
          status.bus.publishing->is_connected && is_consumer_well ? 1 : 0);
  }
  if (const auto& fleet = status.fleet) {
    gauge("fleet_connected", "Whether the daemon is shipping to its fleet.",
          fleet->link.is_connected ? 1 : 0);
    gauge("fleet_refused", "Whether the fleet has refused a journal under this host's name.",
          fleet->link.is_refused ? 1 : 0);
    gauge("fleet_lag_entries", "Rows of the journal that the fleet is not known to have.", fleet->lag);
    gauge("fleet_lag_seconds", "The age of the oldest of them.",
          fleet->waiting_since
              ? unix_seconds(std::max(now(), *fleet->waiting_since)) - unix_seconds(fleet->waiting_since)
              : 0);
  }
  return text;
}

}  // namespace digestry::report
