#include "cli/index_connection.hpp"

#include <unistd.h>

#include "cli/terminal.hpp"
#include "digestry/base/accounts.hpp"
#include "digestry/base/process.hpp"
#include "digestry/service/local_service.hpp"
#include "digestry/service/on_demand_refresher.hpp"
#include "digestry/service/remote/discovery.hpp"
#include "digestry/service/remote/remote_service.hpp"
#include "digestry/service/remote/unix_socket.hpp"

namespace digestry::cli {
namespace {

using Target = std::variant<IndexFiles, AbsolutePath, ServerUrl>;

Target server_target(const Arguments& arguments, std::string_view server) {
  if (consume(server, "unix:") && !server.empty()) {
    return resolve_path(server).path;
  }
  const std::string authorities =
      environment("DIGESTRY_SERVER_CA").value_or(environment("SSL_CERT_FILE").value_or(""));
  return ServerUrl{std::string(server), Secret::find(std::nullopt, "DIGESTRY_TOKEN").value_or(Secret()),
                   arguments.value("server-ca").value_or(authorities)};
}

bool system_daemon_answers() {
  try {
    return connect_to(system_socket()).has_value();
  } catch (const Error&) {
    return false;  // It is not for this user.
  }
}

Target choose_target(const Arguments& arguments) {
  const auto db = arguments.value("db");
  const auto server = arguments.value("server");
  if (db && server) {
    throw Error(Failure::usage, "give --db or --server, not both");
  }
  if (const auto named = server ? server : environment("DIGESTRY_SERVER"); named && !db) {
    return server_target(arguments, *named);
  }
  if (const auto named = db ? db : environment("DIGESTRY_DB")) {
    return index_at(*named);
  }
  const bool has_home = environment("XDG_STATE_HOME") || environment("HOME");
  const bool has_own_index = has_home && ::access(user_index().index.bytes().c_str(), F_OK) == 0;
  if (!has_own_index && system_daemon_answers()) {
    return system_socket();
  }
  return user_index();
}

}  // namespace

IndexConnection::IndexConnection(const Arguments& arguments) : m_target(choose_target(arguments)) {}

AnyAnswer IndexConnection::answer(const AnyRequest& request) {
  if (const auto* const server = std::get_if<ServerUrl>(&m_target)) {
    return NetworkService(*server).answer(request);
  }
  const auto own = files();
  if (!own) {
    return RemoteService(std::get<AbsolutePath>(m_target)).answer(request);
  }
  const auto holder =
      hold_or_find_daemon(*own, [] { complain("waiting for another command to finish with the index"); });
  if (const auto* const socket = std::get_if<AbsolutePath>(&holder)) {
    return RemoteService(*socket).answer(request);
  }
  Index index(own->index);
  OnDemandRefresher refresher(index, m_progress);
  Workspace workspace{index, refresher};
  return LocalService(workspace, {user_name(::geteuid()), true}).answer(request);
}

std::unique_ptr<Service> IndexConnection::daemon() const {
  if (const auto* const server = std::get_if<ServerUrl>(&m_target)) {
    return std::make_unique<NetworkService>(*server);
  }
  const auto own = files();
  const auto socket = own ? daemon_of(*own) : std::get<AbsolutePath>(m_target);
  return socket && (own || connect_to(*socket)) ? std::make_unique<RemoteService>(*socket) : nullptr;
}

std::optional<IndexFiles> IndexConnection::files() const {
  const auto* const own = std::get_if<IndexFiles>(&m_target);
  return own != nullptr ? std::optional(*own) : std::nullopt;
}

Gauge IndexConnection::scan_gauge() const {
  Gauge gauge{m_progress.done(), m_progress.expected_bytes()};
  try {
    const auto service = daemon();
    const StatusAnswer status = service ? service->ask(StatusRequest{{Duration::zero()}}) : StatusAnswer();
    for (const RootStatus& root : status.roots) {
      const Amount scanned = root.activity.scanned.value_or(Amount());
      gauge.done = {gauge.done.files + scanned.files, gauge.done.bytes + scanned.bytes};
      gauge.expected_bytes += root.activity.scanned ? root.root.amount.bytes : 0;
    }
  } catch (const Error&) {
    // The request itself reports a daemon that has gone.
  }
  return gauge;
}

}  // namespace digestry::cli
