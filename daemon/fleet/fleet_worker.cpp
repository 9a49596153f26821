#include "daemon/fleet/fleet_worker.hpp"

#include "daemon/backoff.hpp"
#include "daemon/log.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/waiting.hpp"
#include "digestry/fleet/fleet_view.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::daemon {
namespace {

constexpr Duration shipping_interval = std::chrono::milliseconds{100};
constexpr int heartbeats_before_silence = 3;

Duration timeout_of(const FleetSettings& settings) {
  return std::max<Duration>(heartbeats_before_silence * settings.heartbeat, std::chrono::seconds{5});
}

}  // namespace

std::string FleetSettings::host_name() const {
  return host.empty() ? lossy_utf8(machine_name()) : host;
}

void FleetWorker::configure(const FleetSettings& settings) {
  if (settings == m_settings) {
    return;
  }
  FleetSettings own = settings;
  if (own.url) {
    own.host = at_place("the machine's name (--host-name sets another)",
                        [&] { return fleet::checked_host_name(settings.host_name()); });
  }
  m_thread = {};
  m_settings = settings;
  {
    const std::scoped_lock lock(m_mutex);
    m_link = own.url ? api::FleetLink{own.url->shown(), own.host} : api::FleetLink();
    m_url = own.url;
  }
  if (own.url) {
    // From here on pruning keeps what is unshipped, even if the fleet is never reached.
    index::Transaction transaction(m_workspace.index, index::Durability::decision);
    index::join_fleet(transaction);
    transaction.commit();
    m_thread = std::jthread([this, own](const std::stop_token& stop) { work(own, stop); });
  }
}

api::FleetStatus FleetWorker::hosts() const {
  std::unique_lock lock(m_mutex);
  const std::optional<fleet::FleetUrl> url = m_url;
  lock.unlock();
  return url ? fleet::FleetView(*url, std::nullopt).status() : api::FleetStatus();
}

api::FleetLink FleetWorker::link() const {
  const std::scoped_lock lock(m_mutex);
  api::FleetLink link = m_link;
  if (link.is_connected && has_passed(m_report_overdue)) {
    link.is_connected = false;
    link.error = "a report is overdue: the database hangs, or a long backlog is being shipped";
  }
  return link;
}

void FleetWorker::work(const FleetSettings& settings, const std::stop_token& stop) {
  Backoff backoff;
  do {
    try {
      stay_connected(settings, stop);
    } catch (const std::exception& error) {
      const auto* const ours = dynamic_cast<const Error*>(&error);
      if (link().is_connected) {
        backoff.reset();
      }
      if (!stop.stop_requested()) {
        note(std::nullopt, ours != nullptr && ours->failure() == Failure::conflict, error.what());
      }
    }
  } while (pause_for(std::min(backoff.next(), settings.heartbeat), stop));
}

void FleetWorker::stay_connected(const FleetSettings& settings, const std::stop_token& stop) {
  fleet::Shipper shipper(m_workspace, *settings.url, settings.host, stop);
  Deadline heartbeat_due;
  Deadline rested;
  bool has_news = false;
  do {
    has_news |= shipper.ship();
    if (has_passed(heartbeat_due) || (has_news && has_passed(rested))) {
      const Deadline began = deadline_in({});
      const auto [refusal, is_provisional] = shipper.report(timeout_of(settings));
      note(deadline_in(timeout_of(settings)), !refusal.empty(),
           refusal.empty() ? "" : "a journal under this name was refused: " + refusal);
      // A report costs as much as there is drift, and may take about a fifth of the time.
      rested = deadline_in(4 * (deadline_in({}) - began));
      heartbeat_due = began + settings.heartbeat;
      has_news = is_provisional;
    }
  } while (pause_for(shipping_interval, stop));
}

void FleetWorker::note(std::optional<Deadline> connected_until, bool is_refused, const std::string& error) {
  const bool is_connected = connected_until.has_value();
  const std::scoped_lock lock(m_mutex);
  if (is_connected != m_link.is_connected || error != m_link.error) {
    if (error.empty()) {
      log(LogLevel::info, "shipping to the fleet ({}) as {}", m_link.database, m_link.host);
    } else {
      log(is_refused ? LogLevel::error : LogLevel::warning, "{}{}",
          is_connected ? "" : "not shipping, will try again: ", error);
    }
  }
  m_link.is_connected = is_connected;
  m_report_overdue = connected_until.value_or(Deadline());
  m_link.is_refused = is_refused;
  m_link.error = error;
  m_link.last_contact = is_connected ? now() : m_link.last_contact;
}

}  // namespace digestry::daemon
