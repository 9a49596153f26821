#include "digestry/fleet/shipper.hpp"

#include <map>

#include "digestry/api/service.hpp"
#include "digestry/api/wire/wire.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/fleet/schema.hpp"
#include "digestry/index/journal/followers.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/operations/span_keeper.hpp"
#include "digestry/text/json_writer.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::fleet {
namespace {

constexpr std::uint64_t rows_in_a_batch = 10'000;

// The host's drift, without what the fleet works out from the journal itself.
api::DriftAnswer findings_beyond_journal(operations::Workspace& workspace) {
  if (operations::live_roots(workspace.index).empty()) {
    return {};
  }
  api::DriftRequest request{{operations::default_wait::for_search}};
  request.counts_left_out = false;
  request.takes_last_listing = true;
  operations::LocalService service(workspace, {"the fleet"});
  api::DriftAnswer answer = api::ask_in_pages(service, request);
  std::map<std::string, index::PathPolicies> policies;
  for (const api::RootStatus& status : answer.roots) {
    policies.emplace(status.root.settings.name, status.root.settings.policies());
  }
  const auto is_beyond_journal = [&](const Change& change) {
    const bool looks_like_arrival =
        change.kind == ChangeKind::added && policies[change.root].of(change.path) != index::Policy::frozen;
    return change.repository || change.is_of_node || !change.attributes().empty() || change.described_by ||
           !change.parts.empty() || change.kind == ChangeKind::reformatted ||
           change.kind == ChangeKind::revoked || change.kind == ChangeKind::unattested || looks_like_arrival;
  };
  std::vector<Change> kept;
  std::map<std::string, std::uint64_t> dropped;
  api::for_each_page(answer, [&](const std::vector<Change>& page) {
    for (const Change& change : page) {
      if (is_beyond_journal(change)) {
        kept.push_back(change);
      } else {
        ++dropped[change.root];
      }
    }
  });
  // The fleet holds this count against the journal, and the stored one misses an edit of the index's tables.
  for (api::RootStatus& status : answer.roots) {
    status.drifted = std::max(status.drifted, dropped[status.root.settings.name]);
  }
  answer.changes = std::move(kept);
  answer.further = {};
  answer.later_problems = {};  // What has changed meanwhile is in the journal, and causes another report.
  answer.total = answer.changes.size();
  return answer;
}

std::string roots_as_json(const std::vector<index::Root>& roots, bool is_pruned) {
  JsonWriter json;
  json.object({}, [&] {
    for (const index::Root& root : roots) {
      json.object(std::to_string(static_cast<std::int64_t>(root.id)), [&] {
        json.text("name", root.settings.name);
        json.text("phase", name_of(root.phase));
        json.text("kind", name_of(root.settings.kind));
        json.flag("archives", root.settings.member_depth() > 0);
        json.flag("pruned", is_pruned);
      });
    }
  });
  return json.finish();
}

}  // namespace

std::string checked_host_name(std::string name) {
  if (name.empty() || name.size() > limits::host_name_bytes || printable(name) != name ||
      name.find_first_of("/ ") != std::string::npos) {
    throw Error(
        Failure::usage,
        "'{}' cannot name a host: a name is up to {} bytes of printable text, without slashes or spaces",
        name, limits::host_name_bytes);
  }
  return name;
}

Shipper::Shipper(operations::Workspace& workspace, const FleetUrl& url, const std::string& host,
                 const std::stop_token& stop)
    : m_workspace(workspace), m_url(url), m_stop(stop), m_database(url, Postgres::Access::write, stop) {
  migrate_fleet(m_database);
  PostgresRows known =
      m_database.query("SELECT enrolment, sequence, hash, retired FROM digestry.greet($1)", host);
  known.next();
  m_cursor = {host, known.integer(0), static_cast<std::uint64_t>(known.integer(1)), known.bytes(2)};
  if (known.flag(3)) {
    throw Error(Failure::conflict, "the host '{}' has been retired; 'digestry fleet enrol' brings it back",
                host);
  }
  require_extension();
  note_shipped();
}

void Shipper::require_extension() {
  const index::Snapshot view(m_workspace.index);
  const index::Pruning pruning = index::load_pruning(view);
  if (m_cursor.sequence == 0) {
    return;
  }
  if (m_cursor.sequence < pruning.through) {
    refuse(fmt::format("the fleet has its journal up to row {}, and it is pruned through row {}",
                       m_cursor.sequence, pruning.through));
  }
  index::JournalReader row(view, m_cursor.sequence - 1);
  const bool has_row = row.next() && row.sequence() == m_cursor.sequence;
  if (m_cursor.hash != (m_cursor.sequence == pruning.through ? pruning.hash : has_row ? row.hash() : "")) {
    refuse(fmt::format(
        "the fleet has its journal up to row {}, and {}: it was rolled back or rebuilt, or a second machine "
        "has this name",
        m_cursor.sequence,
        has_row ? "that row is now different"
                : fmt::format("it now ends at row {}", index::journal_head(view))));
  }
}

// On a connection of its own, since the other may be in the middle of a COPY.
void Shipper::refuse(const std::string& cause) {
  m_cursor.sequence = 0;  // Nothing counts as shipped, or pruning would take what the next enrolment needs.
  note_shipped();
  Postgres(m_url, Postgres::Access::write, m_stop)
      .query("SELECT digestry.refuse($1, $2, $3)", m_cursor.host, m_cursor.enrolment, printable(cause));
  throw Error(Failure::conflict, "'{}' is refused until an operator runs 'digestry fleet enrol': {}",
              m_cursor.host, cause);
}

void Shipper::note_shipped() const {
  index::Transaction transaction(m_workspace.index, index::Durability::observation);
  index::store_shipped(transaction, m_cursor.sequence);
  transaction.commit();
}

bool Shipper::ship() {
  if (index::journal_head(index::Snapshot(m_workspace.index)) <= m_cursor.sequence) {
    return false;
  }
  for (const std::uint64_t head = index::make_journal_durable(m_workspace.index); m_cursor.sequence < head;
       note_shipped()) {
    const index::Snapshot view(m_workspace.index);
    // What pruning has left goes in one batch, so that the cursor never rests among rows that are gone.
    const std::uint64_t last =
        std::min(head, std::max(m_cursor.sequence, index::load_pruning(view).through) + rows_in_a_batch);
    try {
      m_cursor = copy_journal(view, m_cursor, last, m_database);
    } catch (const Error& error) {
      if (error.failure() == Failure::damaged) {
        refuse(error.what());
      }
      throw;
    }
  }
  return true;
}

Shipper::Receipt Shipper::report(Duration silent_after) {
  // The roots first: one that has its baseline by then is covered by the findings, or is a problem in them.
  const std::vector<index::Root> roots = m_workspace.index.roots();
  api::DriftAnswer findings = findings_beyond_journal(m_workspace);
  if (m_workspace.spans != nullptr && m_workspace.spans->has_unwritten_lapse()) {
    findings.problems.push_back(
        {.kind = index::ProblemKind::behind,
         .cause = "a root has gone unobserved, and its journal does not have that yet"});
  }
  for (index::Event& unwatch : index::load_unwatched_with_drift(index::Snapshot(m_workspace.index))) {
    findings.given_up.push_back({"", std::move(unwatch.root), unwatch.time, std::move(unwatch.decision)});
  }
  ship();
  const bool is_pruned = index::load_pruning(index::Snapshot(m_workspace.index)).through > 0;
  const api::DriftAnswer problems{.problems = std::exchange(findings.problems, {})};
  PostgresRows taken = m_database.query(
      "SELECT refusal FROM digestry.report($1, $2, $3, $4, $5, $6)", m_cursor.host,
      index::Blob{m_cursor.hash}, fmt::format("{} ms", silent_after / std::chrono::milliseconds{1}),
      roots_as_json(roots, is_pruned), problems.problems.empty() ? "" : api::to_json(problems),
      api::to_json(findings));
  if (!taken.next()) {
    throw Error(Failure::unavailable, "{}: its cursor for '{}' was moved by another connection",
                m_database.name(), m_cursor.host);
  }
  const auto is_being_scanned = [&](const index::Root& root) {
    const api::RootState state = m_workspace.refresher.activity(root).state;
    return state == api::RootState::scanning ||
           (root.phase == index::Phase::enrolling && state == api::RootState::watching);
  };
  return {taken.text(0), std::ranges::any_of(roots, is_being_scanned)};
}

}  // namespace digestry::fleet
