#include "daemon/daemon.hpp"

#include <unistd.h>

#include <algorithm>
#include <thread>

#include "digestry/base/accounts.hpp"
#include "digestry/base/version.hpp"
#include "digestry/index/journal.hpp"
#include "digestry/service/cases/placement.hpp"
#include "digestry/service/local_service.hpp"
#include "digestry/service/remote/discovery.hpp"

namespace digestry {
namespace {

IndexFiles files_of(const Config& config) {
  return config.db ? index_at(config.db->bytes()) : user_index();
}

IndexLock lock_for_daemon(const IndexFiles& files) {
  auto holder = hold_or_find_daemon(
      files, [&] { log(LogLevel::info, "waiting for a command to finish with the index"); });
  if (const auto* const socket = std::get_if<AbsolutePath>(&holder)) {
    throw Error(Failure::conflict, "{}: another daemon holds this index, and listens at {}",
                files.index.bytes(), socket->bytes());
  }
  return std::get<IndexLock>(std::move(holder));
}

}  // namespace

Daemon::Daemon(const Config& config, std::function<void()> request_stop)
    : m_files(files_of(config)),
      m_socket(config.socket.value_or(m_files.socket())),
      m_lock(lock_for_daemon(m_files)),
      m_index(m_files.index),
      m_supervisor(m_index, config.tuning),
      m_workspace{m_index, m_supervisor, std::move(request_stop)},
      m_access(config.access) {
  // Clients may queue from here on, but are served only once every root is there to be asked about.
  File listener = listen_at(m_socket);
  try {
    m_lock.announce(m_socket);
    journal(EventKind::daemon_started);
    std::ranges::for_each(config.roots, [&](const WatchRequest& root) { watch_configured(root); });
    for (const Root& root : live_roots(m_index)) {
      if (root.phase == Phase::watched) {
        m_supervisor.follow(root);
      }
    }
    m_workspace.bus = &m_bus;
    m_bus.configure(config.bus);
  } catch (...) {
    ::unlink(m_socket.bytes().c_str());
    throw;
  }
  m_server.emplace(m_socket, std::move(listener), [this](const Peer& peer) { return service_for(peer); });
  log(LogLevel::info, "digestryd {} holds {} and listens at {}", version(), m_files.index.bytes(),
      m_socket.bytes());
}

Daemon::~Daemon() {
  m_supervisor.shut_down();
  m_server.reset();
  m_bus.configure(std::nullopt);
  try {
    journal(EventKind::daemon_stopped);
  } catch (const std::exception& error) {
    log(LogLevel::error, "{}", error.what());
  }
}

void Daemon::reconfigure(const Config& config) {
  if (files_of(config).index != m_files.index || config.socket.value_or(m_files.socket()) != m_socket) {
    log(LogLevel::warning, "a new 'db' or 'socket' takes effect only after a restart");
  }
  {
    const std::scoped_lock lock(m_access_mutex);
    m_access = config.access;
  }
  m_supervisor.retune(config.tuning);
  m_bus.configure(config.bus);
  for (const WatchRequest& root : config.roots) {
    try {
      watch_configured(root);
    } catch (const Error& error) {
      log(LogLevel::error, "{}", error.what());
    }
  }
}

void Daemon::watch_configured(const WatchRequest& root) {
  WatchRequest request = root;
  request.in_background = true;
  LocalService(m_workspace, {user_name(::geteuid()), true}).ask(std::move(request));
}

void Daemon::journal(EventKind kind) {
  Transaction transaction(m_index, Durability::observation);
  Journal(transaction).append(kind, std::nullopt, {user_name(::geteuid()), ""});
  transaction.commit();
}

std::unique_ptr<Service> Daemon::service_for(const Peer& peer) {
  std::unique_lock lock(m_access_mutex);
  const Access access = m_access;
  lock.unlock();
  return std::make_unique<LocalService>(m_workspace, access.admit(peer));
}

}  // namespace digestry
