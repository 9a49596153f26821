#include "digestry/index/journal/gaps.hpp"

#include <algorithm>

#include "digestry/index/audit/journal_reader.hpp"
#include "digestry/index/roots/roots.hpp"

namespace digestry::index {
namespace {

// Set from a daemon's start until its clean stop.
std::optional<Timestamp> last_sign_of_life(const View& view) {
  return view.sql().value<Timestamp>(
      "SELECT time FROM sign_of_life WHERE sequence > ifnull((SELECT max(sequence) "
      "FROM journal INDEXED BY journal_by_event WHERE entry IS NULL AND event IN (?, ?)), 0)",
      EventKind::daemon_stopped, EventKind::daemon_lost);
}

void add_root_gaps(const View& view, const Root& root, const Pruning& pruning, std::vector<Gap>& gaps) {
  std::optional<Gap> open;
  for (const Query& row :
       view.sql().query("SELECT event, time FROM journal INDEXED BY journal_by_event "
                        "WHERE entry IS NULL AND event IN (?, ?, ?, ?, ?) AND root = ? ORDER BY sequence",
                        EventKind::watched, EventKind::unwatched, EventKind::configured,
                        EventKind::sight_lost, EventKind::sight_regained, root.id)) {
    const auto kind = row.get<EventKind>(0);
    const auto time = row.get<Timestamp>(1);
    if (!open && kind == EventKind::sight_regained) {
      open = Gap{pruning.until, {}, GapCause::unreadable, root.settings.name};  // Its start is pruned.
    }
    if (open && (kind != EventKind::configured || open->cause == GapCause::unwatched)) {
      open->until = time;
      gaps.push_back(*std::exchange(open, std::nullopt));
    }
    if (kind == EventKind::unwatched || kind == EventKind::sight_lost) {
      const GapCause cause = kind == EventKind::unwatched ? GapCause::unwatched : GapCause::unreadable;
      open = Gap{time, {}, cause, root.settings.name};
    }
  }
  if (open) {
    gaps.push_back(*open);
  }
}

void add_daemon_gaps(const View& view, bool daemon_runs, const Pruning& pruning, std::vector<Gap>& gaps) {
  // What the daemon was doing when the pruned rows end shows only in what it does next.
  std::optional<Timestamp> unwatched_since =
      pruning.through > 0 ? pruning.until
                          : view.sql().value<Timestamp>("SELECT time FROM journal ORDER BY sequence LIMIT 1");
  for (const Query& row : view.sql().query(
           "SELECT event, time, note, (SELECT time FROM journal earlier "
           "WHERE earlier.sequence = journal.sequence - 1) FROM journal INDEXED BY journal_by_event "
           "WHERE entry IS NULL AND event IN (?, ?, ?, ?) AND sequence > ? ORDER BY sequence",
           EventKind::daemon_started, EventKind::daemon_stopped, EventKind::daemon_lost,
           EventKind::events_lost, pruning.through)) {
    const auto kind = row.get<EventKind>(0);
    const auto time = row.get<Timestamp>(1);
    if (kind == EventKind::daemon_started && unwatched_since && *unwatched_since < time) {
      gaps.push_back({*unwatched_since, time});
    } else if (kind == EventKind::events_lost) {
      gaps.push_back({row.get<std::optional<Timestamp>>(3).value_or(time), time, GapCause::events_lost});
    }
    if (kind == EventKind::daemon_started || kind == EventKind::daemon_stopped ||
        kind == EventKind::daemon_lost) {
      const Timestamp last_alive = kind == EventKind::daemon_lost ? parse_time(row.bytes(2)) : time;
      unwatched_since = kind == EventKind::daemon_started ? std::nullopt : std::optional(last_alive);
    }
  }
  const auto last_sign = last_sign_of_life(view);
  if (const auto since = last_sign ? last_sign : unwatched_since; since && !daemon_runs) {
    gaps.push_back({*since});
  }
}

}  // namespace

std::vector<Gap> load_gaps(const View& view, std::optional<RootId> only, bool daemon_runs,
                           std::optional<Timestamp> since, std::optional<Timestamp> until) {
  const Pruning pruning = load_pruning(view);
  std::vector<Gap> gaps;
  if (pruning.through > 0) {
    gaps.push_back({Timestamp(), pruning.until, GapCause::pruned});
  }
  add_daemon_gaps(view, daemon_runs, pruning, gaps);
  for (const Root& root : load_roots(view)) {
    if (only ? root.id == *only : root.phase != Phase::retired) {
      add_root_gaps(view, root, pruning, gaps);
    }
  }
  for (const Query& row : view.sql().query(
           "SELECT time, note FROM journal INDEXED BY journal_by_event WHERE entry IS NULL AND event = ?",
           EventKind::clock_set_back)) {
    gaps.push_back({row.get<Timestamp>(0), parse_time(row.bytes(1)), GapCause::clock_set_back});
  }
  std::erase_if(gaps, [&](const Gap& gap) {
    return (since && gap.until && *gap.until < *since) || (until && gap.from > *until);
  });
  std::ranges::stable_sort(gaps, {}, &Gap::from);
  return gaps;
}

void store_sign_of_life(Transaction& transaction) {
  transaction.sql().run(
      "INSERT OR REPLACE INTO sign_of_life VALUES (1, ?, (SELECT max(sequence) FROM journal))", now());
}

void journal_daemon_start(Journal& journal, const std::string& actor) {
  if (const auto last = last_sign_of_life(journal.transaction())) {
    journal.append(EventKind::daemon_lost, std::nullopt, {"", format_time(*last)});
  }
  journal.append(EventKind::daemon_started, std::nullopt, {actor, ""});
  store_sign_of_life(journal.transaction());
}

}  // namespace digestry::index
