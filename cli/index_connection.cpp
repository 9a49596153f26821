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

AbsolutePath server_socket(std::string_view server) {
  if (!consume(server, "unix:") || server.empty()) {
    throw Error(Failure::unsupported, "'{}': a daemon is named as unix:PATH", server);
  }
  return resolve_path(server).path;
}

bool system_daemon_answers() {
  try {
    return connect_to(system_socket()).has_value();
  } catch (const Error&) {
    return false;  // It is not for this user.
  }
}

std::variant<IndexFiles, AbsolutePath> choose_target(const Arguments& arguments) {
  const auto db = arguments.value("db");
  const auto server = arguments.value("server");
  if (db && server) {
    throw Error(Failure::usage, "give --db or --server, not both");
  }
  if (const auto named = server ? server : environment("DIGESTRY_SERVER"); named && !db) {
    return server_socket(*named);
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

std::optional<AbsolutePath> IndexConnection::daemon() const {
  if (const auto own = files()) {
    return daemon_of(*own);
  }
  const auto& socket = std::get<AbsolutePath>(m_target);
  return connect_to(socket) ? std::optional(socket) : std::nullopt;
}

std::optional<IndexFiles> IndexConnection::files() const {
  const auto* const own = std::get_if<IndexFiles>(&m_target);
  return own != nullptr ? std::optional(*own) : std::nullopt;
}

Gauge IndexConnection::scan_gauge() const {
  Gauge gauge{m_progress.done(), m_progress.expected_bytes()};
  try {
    const auto socket = daemon();
    const StatusAnswer status =
        socket ? RemoteService(*socket).ask(StatusRequest{{Duration::zero()}}) : StatusAnswer();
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
