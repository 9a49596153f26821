#pragma once

#include <functional>
#include <optional>
#include <string>
#include <variant>

#include "digestry/base/time.hpp"
#include "digestry/index/db/index_files.hpp"

// Where the index and its daemon are, when nobody says.
namespace digestry::client {

// The index that a user names, as a path that every process spells alike.
index::IndexFiles index_at(const std::string& path);

// Under XDG_STATE_HOME. Throws if the user has no home.
index::IndexFiles user_index();

struct ReachedDaemon {
  AbsolutePath socket;
  File connection;  // Nothing has been sent over it yet.
};

// The daemon that holds the index, if one does and it answers. Throws if a stranger is
// listening there, whose "yes" would be worth nothing.
std::optional<ReachedDaemon> daemon_of(const index::IndexFiles& files);

// The index's lock, or else the socket of the daemon that has it. While a command has it, this calls
// `on_waiting` once, and waits for up to `timeout`, or else limits::lock_wait.
std::variant<index::IndexLock, AbsolutePath> hold_or_find_daemon(
    const index::IndexFiles& files, const std::function<void()>& on_waiting,
    index::IndexLock::Use use = index::IndexLock::Use::open, std::optional<Duration> timeout = {});

}  // namespace digestry::client
