#pragma once

#include <functional>
#include <map>
#include <set>
#include <variant>

#include "digestry/index/db/index.hpp"
#include "digestry/index/journal/event.hpp"
#include "digestry/index/roots/problems.hpp"

// The queue of alerts. Whoever writes a finding, a decision or a failure to observe queues it in the same
// transaction, once for each receiver, and only its delivery takes it out.
namespace digestry::index {

enum class AlertChannel { command, webhook };

constexpr auto names(AlertChannel /*tag*/) {
  using enum AlertChannel;
  return std::to_array<Named<AlertChannel>>({{command, "command"}, {webhook, "webhook"}});
}

// What the receivers want to hear of. Each level includes those before it.
enum class AlertLevel { nothing, findings, decisions };

AlertLevel load_alert_level(const View& view);

// A new receiver is told of all the drift that there is, and one that returns of the drift that has come
// since it left. The queue of one that leaves stops growing, and waits for it.
void store_receiver(Transaction& transaction, AlertChannel channel, AlertLevel level);

struct Alert {
  RootId root{};  // Zero if it is about the whole index.
  std::variant<Change, Problem, Event> subject;
  std::uint64_t sequence = 0;  // These two are set by the queue.
  std::uint64_t id = 0;
};

// For every receiver, unless one is named.
void queue_alert(Transaction& transaction, const Alert& alert, std::optional<AlertChannel> only = {});
// A change of a file or ref that was seen just now, unless the root allows it.
void queue_finding(Transaction& transaction, const Root& root, Change change);
// For a root whose first scan has just ended.
void queue_all_drift(Transaction& transaction, const Root& root);
// The row that was just appended, if it is a decision or a failure to observe.
void queue_last_row(Transaction& transaction, AlertLevel level, EventKind kind, RootId root,
                    const Decision& decision);

// Takes back those of the findings from a time on that have turned out to be none, going by their path and
// the version that they lead to.
void withdraw_findings(
    Transaction& transaction, RootId root, Timestamp since,
    const std::function<bool(const RelativePath&, const std::optional<Version>&)>& is_none);

// What waits for one receiver about one root.
struct AlertBacklog {
  RootId root{};
  std::uint64_t last_id = 0;
  std::uint64_t findings = 0;
};

// The oldest first, in both.
std::vector<AlertBacklog> load_alert_backlogs(const View& view, AlertChannel channel);
std::vector<Alert> load_alerts(const View& view, AlertChannel channel, const AlertBacklog& backlog,
                               std::uint64_t after_id, std::size_t limit);
void remove_alert(Transaction& transaction, std::uint64_t id);

// Some findings follow from a root's state, and from no one row. Each is known by its path and its fault.
using DerivedFindings = std::map<std::pair<RelativePath, std::string>, Alert>;

// Replaces those of a root, and queues the new ones.
void store_derived_findings(Index& index, RootId root, const DerivedFindings& findings);

// These say where to look for new ones. Without a receiver, no row has been surveyed.
std::optional<std::uint64_t> load_surveyed(const View& view);
void store_surveyed(Transaction& transaction, std::uint64_t sequence);
std::set<RootId> roots_changed_after(const View& view, std::uint64_t sequence);

}  // namespace digestry::index
