#include "digestry/index/journal/alerts.hpp"

#include "digestry/index/admission/waiting.hpp"
#include "digestry/index/files/documents.hpp"
#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/files/nodes.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/revocations/revoked_copies.hpp"
#include "digestry/index/roots/roots.hpp"

namespace digestry::index {
namespace {

// The three columns that read_version reads.
struct VersionColumns {
  VersionColumns(Transaction& transaction, const std::optional<Version>& version) {
    if (version) {
      mode = intern_mode(transaction, *version);
      size = version->size;
      digests = version->digests.packed();
    }
  }

  std::optional<std::uint64_t> mode;
  std::uint64_t size = 0;
  std::string digests;
};

Change read_alerted_change(const Query& row) {
  const bool is_unattested = row.bytes(6) == name_of(ChangeKind::unattested);
  return {.root = row.get<std::string>(0),
          .path = row.get<RelativePath>(7),
          .kind = parse_name<ChangeKind>(row.bytes(6), "change"),
          .from = read_version(row, 12),
          .to = read_version(row, 15),
          .seen = row.is_null(4) ? row.get<std::optional<Timestamp>>(3) : std::nullopt,
          .reverted = row.get<bool>(10),
          .repository = row.get<std::optional<RelativePath>>(8),
          .described_by = row.get<std::optional<RelativePath>>(9),
          .baseline_since = row.get<std::optional<Timestamp>>(11),
          .revocation = row.is_null(4) && !is_unattested ? row.get<std::string>(19) : "",
          .cause = is_unattested ? row.get<std::string>(19) : ""};
}

Alert read_alert(const Query& row, RootId root) {
  Alert alert{.root = root, .sequence = row.get<std::uint64_t>(2), .id = row.get<std::uint64_t>(1)};
  if (!row.is_null(4)) {
    alert.subject = Event{alert.sequence,
                          row.get<Timestamp>(3),
                          row.get<EventKind>(4),
                          row.get<std::string>(0),
                          row.is_null(6) ? std::nullopt : std::optional(read_alerted_change(row)),
                          row.as<Decision, std::string, std::string>(18)};
  } else if (!row.is_null(5)) {
    alert.subject =
        Problem{row.get<std::string>(row.is_null(0) ? 18 : 0), row.get<RelativePath>(7),
                parse_name<ProblemKind>(row.bytes(5), "kind of problem"), row.get<std::string>(19)};
  } else {
    alert.subject = read_alerted_change(row);
  }
  return alert;
}

void queue_change(Transaction& transaction, const Root& root, Change change,
                  std::optional<AlertChannel> only) {
  if (root.settings.allows_reformatting && change.kind == ChangeKind::modified) {
    explain_document_change(transaction, change);
    if (change.kind == ChangeKind::reformatted) {
      return;
    }
  }
  if (change.from && !change.repository && !change.is_of_node) {
    const auto recorded = load_last_baseline(transaction, root.id, change.path);
    change.baseline_since = recorded ? std::optional(recorded->since) : std::nullopt;
  }
  explain_unattested(transaction, root.id, change);
  queue_alert(transaction, {root.id, std::move(change)}, only);
}

// The drift that is there now, and has come after a row of the journal.
void queue_drift_after(Transaction& transaction, const Root& root, std::uint64_t sequence,
                       std::optional<AlertChannel> only) {
  Connection& sql = transaction.sql();
  const PathSet unseen = places_of(load_problems(transaction, root));
  const Revocations revocations(transaction);
  for_each_drifted(transaction, root.id, {}, {}, [&](DriftedEntry entry) {
    if (!revocations.parts_of(entry.state.current).empty()) {
      return true;
    }
    const auto seen = sql.value<Timestamp>(
        "SELECT time FROM journal WHERE entry = ? AND sequence > ? ORDER BY sequence DESC LIMIT 1", entry.id,
        sequence);
    if (seen && entry.state.has_drifted() && (entry.state.current || !unseen.covers(entry.state.path))) {
      Change change = change_of(root.settings.name, std::move(entry.state));
      change.seen = seen;
      queue_change(transaction, root, std::move(change), only);
    }
    return true;
  });
  const auto time = sql.value<Timestamp>("SELECT time FROM journal WHERE sequence = ?", sequence);
  std::vector<Change> others = load_revoked_copies(transaction, revocations, root);
  std::ranges::move(load_ref_changes(transaction, root), std::back_inserter(others));
  std::ranges::move(load_node_changes(transaction, root), std::back_inserter(others));
  for (Change& change : others) {
    if (change.seen > time) {
      queue_change(transaction, root, std::move(change), only);
    }
  }
}

// A root has a cursor for a channel only while that has to catch up with it.
void catch_up(Transaction& transaction, AlertChannel channel, Follower follower, bool is_new) {
  for (const Root& root : load_roots(transaction)) {
    const bool has_cursor =
        transaction.sql().has_row("SELECT 1 FROM cursor WHERE root = ? AND follower = ?", root.id, follower);
    if (!has_cursor && (!is_new || root.phase != Phase::watched)) {
      continue;
    }
    queue_drift_after(transaction, root, load_cursor(transaction, root.id, follower).value_or(0), channel);
    for (const Problem& problem : load_problems(transaction, root)) {
      if (problem.is_fault()) {
        queue_alert(transaction, {root.id, problem}, channel);
      }
    }
  }
  transaction.sql().run("DELETE FROM cursor WHERE follower = ?", follower);
}

// Empty unless the row tells of a failure to observe. What cannot be read is queued as the problem that it
// is.
std::string failure_told_by(EventKind kind, const Decision& decision) {
  switch (kind) {
    case EventKind::events_lost:
      return "the kernel's queue of events overflowed, so a change that was undone at once may have been "
             "missed";
    case EventKind::daemon_lost:
      return fmt::format(
          "the daemon ended without being stopped, or could not record its stop; it was last known to be "
          "watching at {}",
          decision.reason);
    case EventKind::doubted: return decision.reason;
    default: return "";
  }
}

}  // namespace

AlertLevel load_alert_level(const View& view) {
  const auto wants_decisions = view.sql().value<bool>("SELECT max(decisions) FROM receiver");
  if (!wants_decisions) {
    return AlertLevel::nothing;
  }
  return *wants_decisions ? AlertLevel::decisions : AlertLevel::findings;
}

void store_receiver(Transaction& transaction, AlertChannel channel, AlertLevel level) {
  Connection& sql = transaction.sql();
  const Follower follower = channel == AlertChannel::webhook ? Follower::webhook : Follower::alerts;
  const bool is_new = !sql.has_row("SELECT 1 FROM receiver WHERE channel = ?", name_of(channel));
  if (level == AlertLevel::findings) {
    sql.run("DELETE FROM alert WHERE channel = ? AND event NOT NULL", name_of(channel));
  }
  if (level != AlertLevel::nothing) {
    sql.run("INSERT INTO receiver VALUES (?, ?, 0) ON CONFLICT DO UPDATE SET decisions = ?2",
            name_of(channel), level == AlertLevel::decisions);
    catch_up(transaction, channel, follower, is_new);
    if (is_new) {
      sql.run("DELETE FROM derived_finding");  // So that they are found again.
    }
  } else if (!is_new) {
    sql.run("DELETE FROM receiver WHERE channel = ?", name_of(channel));
    sql.run("INSERT OR IGNORE INTO cursor SELECT id, ?, ? FROM root WHERE phase = 'watched'", follower,
            journal_head(transaction));
  }
}

void queue_alert(Transaction& transaction, const Alert& alert, std::optional<AlertChannel> only) {
  Change change;
  std::optional<EventKind> event;
  std::optional<std::string_view> problem_kind;
  std::optional<std::string_view> change_kind;
  Decision words;
  if (const auto* const problem = std::get_if<Problem>(&alert.subject)) {
    change.path = problem->path;
    problem_kind = name_of(problem->kind);
    words = {problem->root, problem->cause};
  } else if (const auto* const decision = std::get_if<Event>(&alert.subject)) {
    change = decision->change.value_or(Change());
    change.seen = decision->time;
    change_kind = decision->change ? std::optional(name_of(change.kind)) : std::nullopt;
    event = decision->kind;
    words = decision->decision;
  } else {
    change = std::get<Change>(alert.subject);
    change_kind = name_of(change.kind);
    words.reason = change.kind == ChangeKind::unattested ? change.cause : change.revocation;
  }
  const VersionColumns from(transaction, change.from);
  const VersionColumns to(transaction, change.to);
  transaction.sql().run(
      "INSERT INTO alert SELECT NULL, channel, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ? "
      "FROM receiver WHERE channel = coalesce(?, channel) AND (decisions OR ?4 IS NULL)",
      alert.root, journal_head(transaction), change.seen, event, problem_kind, change_kind, change.path,
      change.repository, change.described_by, change.reverted, change.baseline_since, from.mode, from.size,
      Blob{from.digests}, to.mode, to.size, Blob{to.digests}, words.actor, words.reason,
      only ? std::optional(name_of(*only)) : std::nullopt);
}

void queue_finding(Transaction& transaction, const Root& root, Change change) {
  change.seen = now();
  queue_change(transaction, root, std::move(change), std::nullopt);
}

void queue_all_drift(Transaction& transaction, const Root& root) {
  if (load_alert_level(transaction) != AlertLevel::nothing) {
    queue_drift_after(transaction, root, 0, std::nullopt);
  }
}

void queue_last_row(Transaction& transaction, AlertLevel level, EventKind kind, RootId root,
                    const Decision& decision) {
  if (level == AlertLevel::decisions && is_decision(kind, decision)) {
    queue_alert(transaction, {root, load_history(transaction, {.limit = 1}).front()});
  } else if (std::string cause = failure_told_by(kind, decision); !cause.empty()) {
    queue_alert(transaction, {root, Problem{.kind = ProblemKind::behind, .cause = std::move(cause)}});
  }
}

void withdraw_findings(
    Transaction& transaction, RootId root, Timestamp since,
    const std::function<bool(const RelativePath&, const std::optional<Version>&)>& is_none) {
  std::vector<std::uint64_t> ids;
  for (const Query& row : transaction.sql().query(
           "SELECT id, path, mode, size, digests FROM receiver CROSS JOIN alert USING (channel) "
           "WHERE root = ? AND time >= ? AND event IS NULL AND repository IS NULL AND change IS NOT ?",
           root, since, name_of(ChangeKind::revoked))) {
    if (is_none(row.get<RelativePath>(1), read_version(row, 2))) {
      ids.push_back(row.get<std::uint64_t>(0));
    }
  }
  for (const std::uint64_t id : ids) {
    remove_alert(transaction, id);
  }
}

std::vector<AlertBacklog> load_alert_backlogs(const View& view, AlertChannel channel) {
  Query rows = view.sql().query(
      "SELECT root, max(id), sum(event IS NULL AND problem IS NULL) FROM alert WHERE channel = ? "
      "GROUP BY root ORDER BY min(id)",
      name_of(channel));
  return rows.all([&] { return rows.as<AlertBacklog, RootId, std::uint64_t, std::uint64_t>(); });
}

std::vector<Alert> load_alerts(const View& view, AlertChannel channel, const AlertBacklog& backlog,
                               std::uint64_t after_id, std::size_t limit) {
  Query rows = view.sql().query(
      "SELECT root.name, alert.id, sequence, time, event, problem, change, alert.path, repository, "
      "described_by, reverted, from_time, from_mode, from_size, from_digests, mode, size, digests, actor, "
      "note "
      "FROM alert LEFT JOIN root ON root.id = alert.root "
      "WHERE channel = ? AND alert.root = ? AND alert.id > ? AND alert.id <= ? ORDER BY alert.id LIMIT ?",
      name_of(channel), backlog.root, after_id, backlog.last_id, limit);
  return rows.all([&] { return read_alert(rows, backlog.root); });
}

void remove_alert(Transaction& transaction, std::uint64_t id) {
  transaction.sql().run("DELETE FROM alert WHERE id = ?", id);
}

void store_derived_findings(Index& index, RootId root, const DerivedFindings& findings) {
  const auto load = [&](const View& view) {
    std::set<DerivedFindings::key_type> stored;
    for (const Query& row :
         view.sql().query("SELECT path, fault FROM derived_finding WHERE root = ?", root)) {
      stored.emplace(row.get<RelativePath>(0), row.get<std::string>(1));
    }
    return stored;
  };
  if (std::ranges::equal(load(Snapshot(index)), findings, {}, {}, &DerivedFindings::value_type::first)) {
    return;
  }
  Transaction transaction(index, Durability::observation);
  auto stored = load(transaction);
  for (const auto& [key, alert] : findings) {
    if (stored.erase(key) == 0) {
      transaction.sql().run("INSERT INTO derived_finding VALUES (?, ?, ?)", root, key.first,
                            Blob{key.second});
      queue_alert(transaction, alert);
    }
  }
  for (const auto& [path, fault] : stored) {
    transaction.sql().run("DELETE FROM derived_finding WHERE root = ? AND path = ? AND fault = ?", root, path,
                          Blob{fault});
  }
  transaction.commit();
}

std::optional<std::uint64_t> load_surveyed(const View& view) {
  return view.sql().value<std::uint64_t>("SELECT min(surveyed) FROM receiver");
}

void store_surveyed(Transaction& transaction, std::uint64_t sequence) {
  transaction.sql().run("UPDATE receiver SET surveyed = ?", sequence);
}

std::set<RootId> roots_changed_after(const View& view, std::uint64_t sequence) {
  std::set<RootId> roots;
  if (has_revoked_after(view, sequence)) {
    std::ranges::transform(load_roots(view), std::inserter(roots, roots.end()), &Root::id);
    return roots;
  }
  for (const Query& row :
       view.sql().query("SELECT DISTINCT root FROM journal NOT INDEXED WHERE sequence > ? AND root NOT NULL "
                        "AND (entry NOT NULL OR fact NOT NULL)",
                        sequence)) {
    roots.insert(row.get<RootId>(0));
  }
  return roots;
}

}  // namespace digestry::index
