#include "daemon/daemon.hpp"

#include <unistd.h>

#include <algorithm>
#include <map>

#include "daemon/alerts/sender.hpp"
#include "daemon/http/server.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/waiting.hpp"
#include "digestry/client/discovery.hpp"
#include "digestry/index/journal/spans.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::daemon {
namespace {

index::IndexFiles files_of(const Config& config) {
  return config.db ? client::index_at(config.db->bytes()) : client::user_index();
}

index::IndexLock lock_for_daemon(const index::IndexFiles& files) {
  auto holder = client::hold_or_find_daemon(
      files, [&] { log(LogLevel::info, "waiting for a command to finish with the index"); });
  if (const auto* const socket = std::get_if<AbsolutePath>(&holder)) {
    throw Error(Failure::conflict, "{}: another daemon holds this index, and listens at {}",
                files.index.bytes(), socket->bytes());
  }
  return std::get<index::IndexLock>(std::move(holder));
}

void leave_signs_of_life(operations::SpanKeeper& spans, const std::stop_token& stop) {
  while (pause_for(std::chrono::minutes{1}, stop)) {
    logging_failure([&] { spans.write_heartbeat(); });
  }
}

// The name under which questions ask for it: that of the root at its path, if there is one.
std::string name_of_configured(index::Index& index, const api::WatchRequest& request) {
  for (const index::Root& root : operations::live_roots(index)) {
    if (root.link.value_or(root.path) == request.path) {
      return root.settings.name;
    }
  }
  return request.name.value_or(printable(request.path.bytes()));
}

}  // namespace

Daemon::Daemon(const Config& config, File passed_listener, std::function<void()> request_stop)
    : m_files(files_of(config)),
      m_socket(config.socket.value_or(m_files.socket())),
      m_owns_socket(!passed_listener),
      m_lock(lock_for_daemon(m_files)),
      m_index(m_files.index),
      m_supervisor(m_index, m_spans, config.tuning),
      m_workspace{m_index, m_supervisor, std::move(request_stop)},
      m_access(config.access),
      m_trust(config.trust),
      m_network(config.network) {
  const auto on_network =
      m_network.address.empty() ? std::nullopt : std::optional(listen_on_network(m_network));
  // Clients may queue from here on, but are served only once every root is there to be asked about.
  File listener = m_owns_socket ? net::listen_at(m_socket) : std::move(passed_listener);
  try {
    m_lock.announce(m_socket);
    register_receivers(m_index, config.alerts);
    // It waits for the disk, since by this row a copy from before now is known to be an older one.
    index::Transaction transaction(m_index, index::Durability::decision);
    index::Journal journal(transaction);
    index::journal_daemon_start(journal, user_name(::geteuid()));
    transaction.commit();
    std::ranges::for_each(config.roots, [&](const api::WatchRequest& root) { watch_configured(root, {}); });
    for (const index::Root& root : operations::live_roots(m_index)) {
      if (root.phase == index::Phase::watched) {
        m_supervisor.follow(root);
      }
    }
    m_workspace.spans = &m_spans;
    m_workspace.bus = &m_bus;
    m_workspace.fleet_link = [this] { return m_fleet.link(); };
    m_workspace.fleet_hosts = [this] { return m_fleet.hosts(); };
    m_workspace.trust = [this] {
      const std::scoped_lock lock(m_access_mutex);
      return m_trust;
    };
    m_bus.configure(config.bus);
    m_fleet.configure(config.fleet);
  } catch (...) {
    remove_own_socket();
    throw;
  }
  start_chores(config);
  m_local_server.emplace(adopt_listener(std::move(listener)), m_workspace,
                         [this](int socket, std::string_view /*authorization*/, std::string_view sudo_user) {
                           return access().admit(net::peer_of(socket), sudo_user);
                         });
  if (on_network) {
    m_network_server.emplace(
        *on_network, m_workspace,
        [this](int socket, std::string_view authorization, std::string_view /*sudo_user*/) {
          return access().admit_bearer(authorization, peer_address(socket));
        });
    log(LogLevel::info, "serving {}://{}/", m_network.key_file.empty() ? "http" : "https",
        on_network->address().toString());
  }
  log(LogLevel::info, "digestryd {} holds {} and listens at {}", version(), m_files.index.bytes(),
      m_socket.bytes());
}

Daemon::~Daemon() {
  std::ranges::for_each(m_chores, &std::jthread::request_stop);
  m_supervisor.shut_down();
  remove_own_socket();
  m_local_server.reset();
  m_network_server.reset();
  m_chores.clear();
  m_bus.configure(std::nullopt);
  m_fleet.configure({});
  logging_failure([&] { m_spans.write_stop(user_name(::geteuid())); });
}

void Daemon::reconfigure(const Config& config, const std::stop_token& stop) {
  register_receivers(m_index, config.alerts);
  if (files_of(config).index != m_files.index || config.socket.value_or(m_files.socket()) != m_socket ||
      config.network != m_network) {
    log(LogLevel::warning, "a new 'db', 'socket', 'listen' or certificate takes effect only after a restart");
  }
  {
    const std::scoped_lock lock(m_access_mutex);
    m_access = config.access;
    m_trust = config.trust;
  }
  m_supervisor.retune(config.tuning);
  start_chores(config);
  m_bus.configure(config.bus);
  m_fleet.configure(config.fleet);
  take_configured_roots(config, stop);
}

// The daemon goes on without a root that it cannot take, but no answer may pass that over.
void Daemon::take_configured_roots(const Config& config, const std::stop_token& stop) {
  std::map<std::string, std::string> refused;
  for (const api::WatchRequest& root : config.roots) {
    try {
      watch_configured(root, stop);
    } catch (const std::exception& error) {
      log(LogLevel::error, "{}", error.what());
      refused.emplace(name_of_configured(m_index, root),
                      fmt::format("the daemon could not take {} from its configuration: {}; mend that, and "
                                  "reload it",
                                  root.path.bytes(), error.what()));
    }
  }
  m_spans.set_refused(refused);
  m_spans.write_news();
}

void Daemon::check_health() {
  for (const index::Root& root : index::load_roots(index::Snapshot(m_index))) {
    m_supervisor.activity(root);
  }
}

void Daemon::remove_own_socket() const {
  if (m_owns_socket) {
    ::unlink(m_socket.bytes().c_str());
  }
}

void Daemon::watch_configured(api::WatchRequest request, const std::stop_token& stop) {
  request.in_background = true;
  request.remote = kinds::with_default_endpoint(request.path, request.remote);
  const operations::Caller caller{user_name(::geteuid()), true};
  const std::stop_callback on_stop(stop, [&] { caller.progress->cancel(); });
  operations::LocalService(m_workspace, caller).ask(std::move(request));
}

void Daemon::start_chores(const Config& config) {
  m_chores.clear();
  m_chores.emplace_back([this](const std::stop_token& stop) { leave_signs_of_life(m_spans, stop); });
  if (config.scrub.interval > Duration::zero()) {
    m_chores.emplace_back([this, settings = config.scrub](const std::stop_token& stop) {
      scrub_roots(m_workspace, settings, stop);
    });
  }
  const std::string host = config.fleet.host_name();
  if (config.upkeep.checkpoints || config.upkeep.keep_history) {
    m_chores.emplace_back([this, host, settings = config.upkeep](const std::stop_token& stop) {
      keep_up_index(m_workspace, settings, host, stop);
    });
  }
  const auto survey = std::make_shared<operations::AlertSurvey>();
  for (const AlertChannel channel : alert_channels) {
    if (config.alerts.has(channel)) {
      m_chores.emplace_back(
          [this, host, channel, survey, settings = config.alerts](const std::stop_token& stop) {
            send_alerts(m_workspace, settings, host, channel, *survey, stop);
          });
    }
  }
}

Access Daemon::access() {
  const std::scoped_lock lock(m_access_mutex);
  return m_access;
}

}  // namespace digestry::daemon
