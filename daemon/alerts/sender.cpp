#include "daemon/alerts/sender.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <span>
#include <utility>

#include "daemon/backoff.hpp"
#include "daemon/log.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/waiting.hpp"
#include "digestry/index/journal/followers.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/drift/alert.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/operations/span_keeper.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::daemon {
namespace {

constexpr Duration longest_pause_between_tries = std::chrono::minutes{10};

// A receiver that is down refuses everything, and one that is up may refuse an alert for its size or its
// content. Only taking another alert tells them apart.
constexpr std::uint64_t failures_before_probing = 2;
constexpr int most_refusals_in_a_row = 24;  // Enough to halve a page down to one item twice.

Backoff backoff_for(const AlertSettings& settings) {
  const Duration longest = std::max(settings.batch, longest_pause_between_tries);
  return {std::min(2 * settings.batch, longest), longest};
}

class AlertSender {
 public:
  AlertSender(const operations::Context& context, const AlertSettings& settings, const std::string& host,
              AlertChannel channel, std::stop_token stop)
      : m_context(context), m_settings(settings), m_host(host), m_channel(channel), m_stop(std::move(stop)) {}

  // Throws if the receiver seems to be down. Returns why it last refused an item that has been set aside.
  std::optional<std::string> send_all() {
    send_unqueued();
    remove_delivered();
    std::vector<index::AlertBacklog> backlogs =
        index::load_alert_backlogs(index::Snapshot(m_context.index()), m_channel);
    // An alert that the receiver always refuses must not hold up the other roots.
    std::ranges::stable_sort(backlogs, {}, [&](const index::AlertBacklog& one) {
      const auto failed = m_failures.find(one.root);
      return failed == m_failures.end() ? std::uint64_t{0} : failed->second.last_try;
    });
    m_is_up = false;
    m_refusals = 0;
    for (const index::AlertBacklog& backlog : backlogs) {
      m_failures[backlog.root].last_try = ++m_tries;
      send_backlog(backlog);
      m_failures.erase(backlog.root);
    }
    if (!m_set_aside.empty() && has_passed(m_next_try_aside)) {
      retry_set_aside(backlogs);
    }
    return m_set_aside.empty() ? std::nullopt : std::optional(m_last_refusal);
  }

 private:
  using Page = std::span<const index::Alert>;

  // Of one root, in a row.
  struct Failures {
    std::uint64_t last_try = 0;
    std::uint64_t count = 0;
  };

  // While the index cannot be written, the failures of its scans are only in memory.
  void send_unqueued() {
    const std::vector<index::Alert> alerts = m_context.workspace.spans->unqueued_alerts();
    if (alerts.empty()) {
      m_sent_unqueued.clear();
    }
    for (const index::Alert& alert : alerts) {
      index::Problem problem = std::get<index::Problem>(alert.subject);
      if (const std::pair key(alert.root, problem.cause); !m_sent_unqueued.contains(key)) {
        api::Alert message = state_of(alert.root);
        problem.root = message.roots.empty() ? "" : message.roots.front().root.settings.name;
        operations::add_problem(message, problem);
        send(std::move(message));
        m_sent_unqueued.insert(key);
      }
    }
  }

  // Empty once nothing is left after `after_id`, which it advances.
  std::vector<index::Alert> next_page(const index::AlertBacklog& backlog, std::uint64_t& after_id) const {
    std::vector<index::Alert> page;
    while (page.empty() && after_id < backlog.last_id) {
      page = index::load_alerts(index::Snapshot(m_context.index()), m_channel, backlog, after_id,
                                limits::log_page);
      after_id = page.empty() ? backlog.last_id : page.back().id;
      std::erase_if(page, [&](const index::Alert& one) {
        return m_delivered.contains(one.id) || m_set_aside.contains(one.id);
      });
    }
    return page;
  }

  void send_backlog(const index::AlertBacklog& backlog) {
    if (std::uint64_t from_start = 0; next_page(backlog, from_start).empty()) {
      return;
    }
    // Before the pages are read, since this waits for the root's scan, which may yet take a finding back.
    api::Alert state = state_of(backlog.root);
    state.total = backlog.findings > limits::log_page ? backlog.findings : 0;
    for (std::uint64_t after_id = 0; !m_stop.stop_requested();) {
      std::vector<index::Alert> page = next_page(backlog, after_id);
      if (page.empty()) {
        return;
      }
      if (try_send(state, page)) {
        continue;
      }
      const std::uint64_t failures = ++m_failures[backlog.root].count;
      if (failures <= failures_before_probing || (page.size() == 1 && !m_is_up)) {
        throw refusal();
      }
      if (!m_is_up) {
        // Alternately from either end, since items that are alike lie side by side.
        const auto step = static_cast<std::ptrdiff_t>(failures / 2 % page.size());
        const auto probe = failures % 2 == 0 ? page.begin() + step : page.end() - 1 - step;
        if (!try_send(state, {&*probe, 1})) {
          throw refusal();
        }
        page.erase(probe);
      }
      send_in_halves(state, page);
    }
  }

  void send_in_halves(const api::Alert& state, Page page) {
    if (m_refusals >= most_refusals_in_a_row || m_stop.stop_requested()) {
      throw refusal();
    }
    if (try_send(state, page)) {
      return;
    }
    if (page.size() > 1) {
      send_in_halves(state, page.first(page.size() / 2));
      send_in_halves(state, page.subspan(page.size() / 2));
    } else {
      log(LogLevel::warning, "an item of an alert was refused, and will be tried by itself: {}",
          m_last_refusal);
      m_set_aside.emplace(page.front().id, page.front().root);
    }
  }

  void retry_set_aside(const std::vector<index::AlertBacklog>& backlogs) {
    std::erase_if(m_set_aside, [&](const auto& item) {
      return std::ranges::count(backlogs, item.second, &index::AlertBacklog::root) == 0;
    });
    m_refusals = 0;
    for (const index::AlertBacklog& backlog : backlogs) {
      std::optional<api::Alert> state;
      for (const auto& [id, root] : std::map(m_set_aside)) {
        if (root != backlog.root || m_refusals >= most_refusals_in_a_row) {
          continue;
        }
        state = state ? state : state_of(root);
        const auto item =
            index::load_alerts(index::Snapshot(m_context.index()), m_channel, backlog, id - 1, 1);
        if (item.empty() || item.front().id != id || try_send(*state, item)) {
          m_set_aside.erase(id);
        }
      }
    }
    if (m_set_aside.empty()) {
      m_backoff_aside.reset();
    }
    m_next_try_aside = deadline_in(m_backoff_aside.next());
  }

  bool try_send(const api::Alert& state, Page page) {
    api::Alert message = operations::compose_alert(m_context, state, page);
    message.total = std::max(message.total, state.total);
    try {
      send(std::move(message));
    } catch (const Error& error) {
      m_last_refusal = error.what();
      ++m_refusals;
      return false;
    }
    m_is_up = true;
    m_refusals = 0;
    std::ranges::transform(page, std::inserter(m_delivered, m_delivered.end()), &index::Alert::id);
    remove_delivered();
    return true;
  }

  Error refusal() const { return {Failure::unavailable, "{}", m_last_refusal}; }

  // An alert goes out even if this cannot be had, as when the index is damaged.
  api::Alert state_of(index::RootId id) const {
    api::Alert state;
    logging_failure([&] {
      if (id == index::RootId{}) {
        for (const index::Root& root : operations::live_roots(m_context.index())) {
          state.roots.push_back(operations::status_of(m_context, root.id));
        }
        return;
      }
      const index::Root root = index::load_root(index::Snapshot(m_context.index()), id);
      if (root.phase != index::Phase::watched) {
        state.roots = {operations::status_of(m_context, id)};
        return;
      }
      state.roots = {api::RootStatus{.root = root}};  // In case the question fails.
      if (root.settings.kind->baseline_is_head) {
        await_checkout(root);
      }
      operations::LocalService service(m_context.workspace, m_context.caller);
      api::DriftAnswer drift = service.ask(operations::present_drift(root));
      state.problems = std::move(drift.problems);
      state.roots = std::move(drift.roots);
      state.tally = std::move(drift.tally);
    });
    return state;
  }

  // Waits for git, and then for the scan that follows HEAD, but for no large file.
  void await_checkout(const index::Root& root) const {
    const Deadline latest = deadline_in(scan::time_for_a_checkout);
    while (scan::may_be_checking_out(root) && !has_passed(latest) &&
           pause_for(std::chrono::milliseconds{50}, m_stop)) {
    }
    operations::freshen(m_context, operations::history_scopes({root}, operations::default_wait::for_root));
  }

  void send(api::Alert message) const {
    message.host = m_host;
    deliver_alert(m_settings, m_channel, message, m_stop);
  }

  void remove_delivered() {
    if (m_delivered.empty()) {
      return;
    }
    try {
      index::Transaction transaction(m_context.index(), index::Durability::observation);
      for (const std::uint64_t id : m_delivered) {
        index::remove_alert(transaction, id);
      }
      transaction.commit();
      m_delivered.clear();
    } catch (const Error& error) {
      log(LogLevel::debug, "an alert stays queued though it was delivered: {}", error.what());
    }
  }

  operations::Context m_context;
  const AlertSettings& m_settings;
  const std::string& m_host;
  AlertChannel m_channel;
  std::stop_token m_stop;
  // Those that are still queued, so that an index that cannot be written makes no alert repeat.
  std::set<std::uint64_t> m_delivered;
  std::set<std::pair<index::RootId, std::string>> m_sent_unqueued;
  std::uint64_t m_tries = 0;
  std::map<index::RootId, Failures> m_failures;

  bool m_is_up = false;  // The receiver has taken something in this round.
  int m_refusals = 0;    // Since then.
  std::string m_last_refusal;
  std::map<std::uint64_t, index::RootId> m_set_aside;  // It has refused these, and taken others.
  Backoff m_backoff_aside = backoff_for(m_settings);
  Deadline m_next_try_aside;
};

// For `status`. Without a cause, the channel works.
void note_delivery(index::Index& index, AlertChannel channel, const std::optional<std::string>& cause) {
  logging_failure([&] {
    if (cause || index::has_alert_failure(index::Snapshot(index), name_of(channel))) {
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

void register_receivers(index::Index& index, const AlertSettings& settings) {
  using enum index::AlertLevel;
  const index::AlertLevel wanted = settings.wants_decisions ? decisions : findings;
  index::Transaction transaction(index, index::Durability::decision);
  for (const AlertChannel channel : alert_channels) {
    index::store_receiver(transaction, channel, settings.has(channel) ? wanted : nothing);
    if (!settings.has(channel)) {
      index::clear_alert_failure(transaction, name_of(channel));
    }
  }
  transaction.commit();
}

void send_alerts(operations::Workspace& workspace, const AlertSettings& settings, const std::string& host,
                 AlertChannel channel, operations::AlertSurvey& survey, const std::stop_token& stop) {
  const operations::Context context{workspace, {"alerts"}};
  const std::stop_callback on_stop(stop, [&] { context.progress().cancel(); });
  AlertSender sender(context, settings, host, channel, stop);
  Backoff backoff = backoff_for(settings);
  std::optional<std::string> noted_refusal;
  for (Deadline next_try; pause_for(settings.batch, stop);) {
    logging_failure([&] { survey.run(context); });
    if (!has_passed(next_try) || stop.stop_requested()) {
      continue;
    }
    try {
      const std::optional<std::string> refusal = sender.send_all();
      backoff.reset();
      if (!stop.stop_requested() && (std::exchange(noted_refusal, refusal) != refusal || !refusal)) {
        note_delivery(workspace.index, channel, refusal);
      }
    } catch (const std::exception& error) {
      if (!stop.stop_requested()) {
        note_delivery(workspace.index, channel, error.what());
      }
      const Duration pause = backoff.next();
      next_try = deadline_in(pause);
      log(LogLevel::warning, "an alert was not delivered, and will be tried again in {}: {}",
          format_duration(pause), error.what());
    }
  }
}

void alert_failed_start(const AlertSettings& settings, const std::string& host, std::string_view cause) {
  api::Alert alert{.host = host};
  operations::add_problem(alert, {.kind = index::ProblemKind::behind,
                                  .cause = "the daemon could not start: " + lossy_utf8(cause)});
  for (const AlertChannel channel : alert_channels) {
    if (settings.has(channel)) {
      logging_failure([&] { deliver_alert(settings, channel, alert, {}); });
    }
  }
}

}  // namespace digestry::daemon
