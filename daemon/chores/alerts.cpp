#include <unistd.h>

#include <set>

#include "daemon/chores/chores.hpp"
#include "daemon/log.hpp"
#include "digestry/api/service.hpp"
#include "digestry/api/wire/wire.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/waiting.hpp"
#include "digestry/index/journal/followers.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::daemon {
namespace {

class Alerter {
 public:
  Alerter(operations::Workspace& workspace, const AlertSettings& settings, AlertChannel channel,
          std::stop_token stop)
      : m_context{workspace, {"alerts"}}, m_settings(settings), m_channel(channel), m_stop(std::move(stop)) {}

  void look_at(const index::Root& root) {
    const auto follower =
        m_channel == AlertChannel::webhook ? index::Follower::webhook : index::Follower::alerts;
    std::optional<std::uint64_t> cursor;
    std::optional<Timestamp> since;
    std::uint64_t head = 0;
    {
      const index::Snapshot view(m_context.index());
      cursor = index::load_cursor(view, root.id, follower);
      head = index::journal_head(view);
      since = index::earliest_observation_after(view, root.id, cursor.value_or(head));
    }
    const std::vector<index::Problem> problems = operations::status_of(m_context, root.id).problems;
    std::vector<index::Problem>& reported = m_reported_problems[root.id];
    const bool has_new_problem = std::ranges::any_of(
        problems, [&](const index::Problem& one) { return std::ranges::count(reported, one) == 0; });
    // A damaged part of an image has no row in the journal.
    if (!cursor || since || has_new_problem || m_unsettled.contains(root.id) ||
        root.settings.kind->has_parts) {
      operations::LocalService service(m_context.workspace, m_context.caller);
      const api::DriftAnswer findings =
          api::ask_in_pages(service, api::DriftRequest{.place = api::Place{root.settings.name},
                                                       .since = since,
                                                       .counts_left_out = false,
                                                       .takes_last_listing = true});
      // On the first look, all drift is news. After that, a change is news if it was seen since the last
      // look. A ref has no time of its own, so it may be reported again.
      std::set<Mismatch> mismatches;
      const auto is_news = [&](const Change& change) {
        if (!change.seen) {
          const Mismatch mismatch{change.path, change.from.value_or(Version()).digests.packed(),
                                  change.to.value_or(Version()).digests.packed()};
          return !m_reported_mismatches[root.id].contains(*mismatches.insert(mismatch).first);
        }
        return !cursor || (change.repository && since) || (since && *change.seen >= *since);
      };
      std::uint64_t news = 0;
      api::for_each_page(
          findings, [&](const std::vector<Change>& page) { news += std::ranges::count_if(page, is_news); });
      const bool has_new_doubt = note_doubts(findings, mismatches);
      if (news > 0 || has_new_problem || has_new_doubt) {
        deliver(findings, news, is_news);
      }
      m_reported_mismatches[root.id] = std::move(mismatches);
    }
    reported = problems;
    if (!cursor || since) {
      index::Transaction transaction(m_context.index(), index::Durability::observation);
      index::store_cursor(transaction, root.id, follower, head);
      transaction.commit();
    }
  }

 private:
  // A finding of the store's own indexes or checksums, which the journal has no row for: its path, and what
  // was expected and found there.
  using Mismatch = std::tuple<RelativePath, std::string, std::string>;

  // Whether there is a new problem of those that only `drift` finds: an index or checksum file cannot be
  // read, or the root has been wiped. A file that may still be being published is looked at again.
  bool note_doubts(const api::DriftAnswer& findings, std::set<Mismatch>& mismatches) {
    const api::RootStatus& status = findings.roots.front();
    const index::RootId root = status.root.id;
    m_unsettled.erase(root);
    bool is_news = false;
    for (const index::Problem& problem : findings.problems) {
      // A root of mutable files has nothing to compare either, but is meant to be so.
      const bool is_wiped = problem.kind == index::ProblemKind::unreadable && status.problems.empty() &&
                            !status.has_only_mutable;
      if (problem.kind == index::ProblemKind::checksum || is_wiped) {
        is_news |=
            !m_reported_mismatches[root].contains(*mismatches.emplace(problem.path, problem.cause, "").first);
      } else if (problem.kind == index::ProblemKind::unstable) {
        m_unsettled.insert(root);
      }
    }
    return is_news;
  }

  void deliver(const api::DriftAnswer& findings, std::uint64_t news,
               const std::function<bool(const Change&)>& is_news) const {
    api::DriftAnswer batch{
        .problems = findings.problems, .roots = findings.roots, .total = news, .tally = findings.tally};
    api::for_each_page(findings, [&](const std::vector<Change>& page) {
      for (const Change& change : page) {
        if (is_news(change)) {
          if (batch.changes.size() == limits::log_page) {
            send(batch);
            batch.changes.clear();
          }
          batch.changes.push_back(change);
        }
      }
    });
    send(batch);
  }

  void send(const api::DriftAnswer& batch) const {
    std::string json = api::to_json(api::AnyAnswer(batch)) + "\n";
    if (m_channel == AlertChannel::webhook) {
      net::post_to_webhook(*m_settings.webhook, std::move(json), m_settings.timeout, m_stop);
    } else {
      run_command(json);
    }
  }

  void run_command(std::string_view json) const {
    // A file rather than a pipe, so that a program that does not read cannot block us.
    const File input = File::in_memory(json);
    ChildProcess command(m_settings.command, {input.descriptor(), STDERR_FILENO, STDERR_FILENO},
                         inherited_environment(Secrets::withhold));
    const auto status = command.wait_for(m_settings.timeout, m_stop);
    const std::string& program = m_settings.command.front();
    if (!status) {
      throw Error(Failure::unavailable, "{}: was killed, since {}", program,
                  m_stop.stop_requested() ? "the daemon stops" : "it took too long");
    }
    if (status->signal != 0) {
      throw Error(Failure::unavailable, "{}: ended with signal {}", program, status->signal);
    }
    if (status->code != 0) {
      throw Error(Failure::unavailable, "{}: ended with exit code {}", program, status->code);
    }
  }

  operations::Context m_context;
  const AlertSettings& m_settings;
  AlertChannel m_channel;
  std::stop_token m_stop;
  std::map<index::RootId, std::vector<index::Problem>> m_reported_problems;
  std::map<index::RootId, std::set<Mismatch>> m_reported_mismatches;
  std::set<index::RootId> m_unsettled;
};

// For `status`. Without a cause, the channel works or is no longer in use.
void note_outcome(index::Index& index, AlertChannel channel, const std::optional<std::string>& cause) {
  logging_failure([&] {
    if (cause || !index::load_alert_failures(index::Snapshot(index)).empty()) {
      index::Transaction transaction(index, index::Durability::observation);
      if (cause) {
        index::note_alert_failure(transaction, name_of(channel), lossy_utf8(*cause));
      } else {
        index::clear_alert_failure(transaction, name_of(channel));
      }
      transaction.commit();
    }
  });
}

}  // namespace

void send_alerts(operations::Workspace& workspace, const AlertSettings& settings, AlertChannel channel,
                 const std::stop_token& stop) {
  if (channel == AlertChannel::webhook ? !settings.webhook : settings.command.empty()) {
    note_outcome(workspace.index, channel, std::nullopt);
    return;
  }
  constexpr Duration longest_pause = std::chrono::minutes{10};
  Alerter alerter(workspace, settings, channel, stop);
  for (Duration pause = settings.batch; pause_for(pause, stop);) {
    try {
      for (const index::Root& root : operations::live_roots(workspace.index)) {
        if (root.phase == index::Phase::watched) {
          alerter.look_at(root);
        }
      }
      pause = settings.batch;
      note_outcome(workspace.index, channel, std::nullopt);
    } catch (const std::exception& error) {
      if (!stop.stop_requested()) {
        note_outcome(workspace.index, channel, error.what());
      }
      pause = std::max(settings.batch, std::min(2 * pause, longest_pause));
      log(LogLevel::warning, "an alert was not delivered, and will be tried again in {}: {}",
          format_duration(pause), error.what());
    }
  }
}

}  // namespace digestry::daemon
