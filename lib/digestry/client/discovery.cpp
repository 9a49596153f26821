#include "digestry/client/discovery.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <thread>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/remote_address.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/net/unix_socket.hpp"

namespace digestry::client {

index::IndexFiles index_at(const std::string& path) {
  if (path.empty()) {
    throw Error(Failure::usage, "the index's path is empty");
  }
  at_place("the index", [&] { check_address(path, OperandKind::local_path); });
  const index::IndexFiles files{resolve_path(path).path};
  if (struct stat status{}; ::stat(files.index.bytes().c_str(), &status) == 0 && !S_ISREG(status.st_mode)) {
    throw Error(Failure::usage, "{}: an index must be a regular file", path);
  }
  return files;
}

index::IndexFiles user_index() {
  // The XDG specification has a relative path ignored.
  if (const auto state = environment("XDG_STATE_HOME"); state && state->starts_with('/')) {
    return index_at(*state + "/digestry/index.db");
  }
  if (const auto home = environment("HOME")) {
    return index_at(*home + "/.local/state/digestry/index.db");
  }
  throw Error(Failure::usage, "neither XDG_STATE_HOME nor HOME is set; name an index with --db FILE");
}

std::optional<ReachedDaemon> daemon_of(const index::IndexFiles& files) {
  auto socket = index::IndexLock::announced_socket(files);
  auto connection = socket ? net::connect_to(*socket) : std::nullopt;
  if (!connection) {
    return std::nullopt;
  }
  const uid_t listener = net::peer_of(connection->descriptor()).user;
  struct stat index {};
  const bool owns_index = ::stat(files.index.bytes().c_str(), &index) == 0 && index.st_uid == listener;
  if (listener != 0 && listener != ::geteuid() && !owns_index) {
    throw Error(Failure::denied, "{}: {} listens there, but does not own the index", socket->bytes(),
                user_name(listener));
  }
  return ReachedDaemon{std::move(*socket), std::move(*connection)};
}

std::variant<index::IndexLock, AbsolutePath> hold_or_find_daemon(const index::IndexFiles& files,
                                                                 const std::function<void()>& on_waiting,
                                                                 index::IndexLock::Use use,
                                                                 std::optional<Duration> timeout) {
  constexpr std::chrono::milliseconds pause{10};
  constexpr int pauses_before_notice = 100;
  if (const auto chosen = environment("DIGESTRY_LOCK_WAIT"); chosen && !timeout) {
    timeout = at_place("DIGESTRY_LOCK_WAIT", [&] { return parse_duration(*chosen); });
  }
  const Deadline deadline = deadline_in(timeout.value_or(limits::lock_wait));
  for (int pauses = 0;; ++pauses) {
    if (auto daemon = daemon_of(files)) {
      return std::move(daemon->socket);
    }
    if (auto lock = index::IndexLock::try_acquire(files, use)) {
      return std::move(*lock);
    }
    if (has_passed(deadline)) {
      throw Error(Failure::unavailable,
                  "{}: the index is locked by another digestry process; with a daemon "
                  "('digestry start'), commands need not wait for one another",
                  files.index.bytes());
    }
    if (pauses == pauses_before_notice) {
      on_waiting();
    }
    std::this_thread::sleep_for(pause);
  }
}

}  // namespace digestry::client
