#include "digestry/client/index_service.hpp"

#include <unistd.h>

#include "digestry/api/wire/wire.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/remote_address.hpp"
#include "digestry/client/discovery.hpp"
#include "digestry/index/db/index_files.hpp"
#include "digestry/net/unix_socket.hpp"
#include "digestry/operations/drift/alert_survey.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/refresher.hpp"

namespace digestry::client {
namespace {

// When --wait is over, a daemon says what it knows by then. That answer is worth waiting for.
constexpr Duration time_to_answer = std::chrono::seconds{2};

std::variant<index::IndexFiles, AbsolutePath, net::ServerUrl> server_target(const IndexChoice& choice,
                                                                            std::string_view server) {
  if (consume(server, "unix:") && !server.empty()) {
    check_address(server, OperandKind::local_path);
    return resolve_path(server).path;
  }
  const std::string authorities =
      environment("DIGESTRY_SERVER_CA").value_or(environment("SSL_CERT_FILE").value_or(""));
  check_address(authorities, OperandKind::local_path);
  return net::ServerUrl{
      std::string(server),
      choice.token.value_or(Secret::find(std::nullopt, "DIGESTRY_TOKEN").value_or(Secret())),
      choice.server_ca.value_or(authorities)};
}

}  // namespace

IndexService::IndexService(const IndexChoice& choice, Notify notify) : m_notify(notify) {
  if (choice.wait) {
    m_timeout = *choice.wait + time_to_answer;
  }
  const auto& db = choice.db;
  const auto& server = choice.server;
  if (db && server) {
    throw Error(Failure::usage, "give --db or --server, not both");
  }
  if (const auto address = server ? server : environment("DIGESTRY_SERVER"); address && !db) {
    m_target = server_target(choice, *address);
  } else if (const auto path = db ? db : environment("DIGESTRY_DB")) {
    m_target = index_at(*path);
  } else {
    choose_default();
  }
}

void IndexService::choose_default() {
  const bool has_home = environment("XDG_STATE_HOME") || environment("HOME");
  if (!has_home || user_index().is_absent()) {
    const AbsolutePath system_socket("/run/digestry/digestry.sock");
    try {
      if (net::connect_to(system_socket)) {
        m_target = system_socket;
        return;
      }
    } catch (const Error& error) {
      m_shut_out = error.at("cannot ask the system's daemon");
      if (!has_home) {
        throw *m_shut_out;
      }
    }
    m_is_unstarted = true;
  }
  m_target = user_index();
}

void IndexService::allow_creation() {
  if (m_shut_out) {
    m_notify(
        fmt::format("{}; starting an index of your own, {}", m_shut_out->what(), files()->index.bytes()));
  }
  m_shut_out.reset();
  m_is_unstarted = false;
  m_may_create = true;
}

void IndexService::require_access() const {
  if (m_shut_out) {
    throw *m_shut_out;
  }
}

api::AnyAnswer IndexService::answer(const api::AnyRequest& request) {
  if (std::holds_alternative<api::WatchRequest>(request) ||
      std::holds_alternative<api::ImportRequest>(request)) {
    allow_creation();
  }
  require_access();
  const auto own = files();
  if (!own) {
    return is_on_network() ? daemon()->answer(request)
                           : RemoteService(std::get<AbsolutePath>(m_target), m_timeout).answer(request);
  }
  if (auto reached = daemon_of(*own)) {
    return RemoteService(reached->socket, m_timeout).answer_over(std::move(reached->connection), request);
  }
  // A file there would take the place of a system daemon that is only away for the moment.
  if (m_is_unstarted) {
    return answer_alone(request, index::IndexCopy(own->index).file());
  }
  if (!m_may_create) {
    own->require_index();
  }
  const bool uses_copy =
      std::holds_alternative<api::CheckRequest>(request) ||
      (!api::is_decision_route(api::route_of(request)) && !m_may_create && own->is_read_only());
  const auto holder = hold_or_find_daemon(
      *own, [this] { m_notify("waiting for another command to finish with the index"); },
      uses_copy ? index::IndexLock::Use::copy : index::IndexLock::Use::open, m_timeout);
  if (const auto* const socket = std::get_if<AbsolutePath>(&holder)) {
    return RemoteService(*socket, m_timeout).answer(request);
  }
  if (!uses_copy) {
    return answer_alone(request, own->index);
  }
  const index::IndexCopy copy(own->index);
  copy.fill();
  return answer_alone(request, copy.file());
}

bool IndexService::keeps_its_scans() const {
  const auto own = files();
  return !own || m_is_unstarted || !own->is_read_only() || daemon_of(*own);
}

api::AnyAnswer IndexService::answer_alone(const api::AnyRequest& request, const AbsolutePath& file) {
  index::Index index(files()->index, file);
  operations::OnDemandRefresher refresher(index, m_progress);
  operations::Workspace workspace{index, refresher};
  const operations::Caller caller{own_actor_name(), true};
  const std::uint64_t commits = index.commits();
  api::AnyAnswer answer = operations::LocalService(workspace, caller).answer(request);
  if (index.commits() != commits && file == index.path()) {
    try {
      operations::AlertSurvey().run({workspace, caller});
    } catch (const Error&) {
      // The answer stands, and the next survey starts from the same row.
    }
  }
  return answer;
}

std::unique_ptr<api::Service> IndexService::daemon(std::optional<Duration> timeout) const {
  if (const auto* const server = std::get_if<net::ServerUrl>(&m_target)) {
    return std::make_unique<RemoteService>(*server, timeout);
  }
  if (const auto own = files()) {
    const auto reached = daemon_of(*own);
    return reached ? std::make_unique<RemoteService>(reached->socket, timeout) : nullptr;
  }
  const auto& socket = std::get<AbsolutePath>(m_target);
  return net::connect_to(socket) ? std::make_unique<RemoteService>(socket, timeout) : nullptr;
}

std::optional<index::IndexFiles> IndexService::files() const {
  const auto* const own = std::get_if<index::IndexFiles>(&m_target);
  return own != nullptr ? std::optional(*own) : std::nullopt;
}

}  // namespace digestry::client
