#include "digestry/net/unix_socket.hpp"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>

#include "digestry/base/error.hpp"

namespace digestry::net {
namespace {

File new_socket() {
  File socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (!socket) {
    throw system_error("cannot create a socket");
  }
  return socket;
}

// Calls bind or connect.
int with_address(int (*call)(int, const sockaddr*, socklen_t), const File& socket,
                 const std::string& short_path) {
  sockaddr_un address{.sun_family = AF_UNIX};
  short_path.copy(address.sun_path, sizeof address.sun_path - 1);
  return call(socket.descriptor(), reinterpret_cast<const sockaddr*>(&address), sizeof address);
}

}  // namespace

std::optional<File> connect_to(const AbsolutePath& socket) {
  return at_place(socket.bytes(), [&]() -> std::optional<File> {
    File connection = new_socket();
    // Or connecting would wait for ever once a frozen daemon's queue of clients is full.
    constexpr timeval timeout{2, 0};
    ::setsockopt(connection.descriptor(), SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
    const File place(::open(socket.bytes().c_str(), O_PATH | O_CLOEXEC));
    if (place && with_address(::connect, connection, place.proc_path()) == 0) {
      return connection;
    }
    if (errno == ENOENT || errno == ENOTDIR || errno == ECONNREFUSED) {
      return std::nullopt;
    }
    if (errno == EAGAIN) {
      throw Error(Failure::unavailable, "the daemon is not accepting connections");
    }
    throw system_error("cannot connect");
  });
}

File listen_at(const AbsolutePath& socket) {
  if (struct stat status{}; ::lstat(socket.bytes().c_str(), &status) == 0) {
    if (!S_ISSOCK(status.st_mode) || connect_to(socket)) {
      throw Error(Failure::conflict, "{}: {}", socket.bytes(),
                  S_ISSOCK(status.st_mode) ? "another program listens there" : "exists, and is not a socket");
    }
  }
  return at_place(socket.bytes(), [&] {
    const File directory = File::open(socket.parent().bytes(), O_PATH | O_DIRECTORY);
    const std::string temporary = fmt::format("{}/.digestry-{}.sock", directory.proc_path(), ::getpid());
    File listener = new_socket();
    ::unlink(temporary.c_str());
    if (with_address(::bind, listener, temporary) != 0) {
      throw system_error("cannot create the socket");
    }
    if (::chmod(temporary.c_str(), 0666) != 0 || ::listen(listener.descriptor(), SOMAXCONN) != 0 ||
        ::rename(temporary.c_str(), socket.bytes().c_str()) != 0) {
      const int cause = errno;
      ::unlink(temporary.c_str());
      errno = cause;
      throw system_error("cannot listen");
    }
    return listener;
  });
}

Peer peer_of(int socket) {
  ucred credentials{};
  socklen_t size = sizeof credentials;
  if (::getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &credentials, &size) != 0) {
    throw system_error("cannot tell who is connected");
  }
  // Asked for nothing, the kernel says how much room the groups need.
  size = 0;
  ::getsockopt(socket, SOL_SOCKET, SO_PEERGROUPS, nullptr, &size);
  Peer peer{credentials.uid, std::vector<gid_t>(size / sizeof(gid_t)), credentials.pid};
  if (::getsockopt(socket, SOL_SOCKET, SO_PEERGROUPS, peer.groups.data(), &size) != 0) {
    peer.groups.clear();
  }
  peer.groups.push_back(credentials.gid);
  return peer;
}

}  // namespace digestry::net
