#pragma once

#include <sys/types.h>

#include <optional>
#include <vector>

#include "digestry/base/file.hpp"
#include "digestry/base/path.hpp"

// Unix sockets at paths of any length. A socket address holds 107 bytes, so these go through /proc.
namespace digestry::net {

// Nothing if nobody listens there.
std::optional<File> connect_to(const AbsolutePath& socket);

// Takes the place of a dead socket, but of nothing else. Anyone who can reach it may connect.
File listen_at(const AbsolutePath& socket);

// Who is at the other end, as the kernel says.
struct Peer {
  uid_t user = 0;
  std::vector<gid_t> groups;
  pid_t process = 0;  // Zero if it is in another namespace.
};

Peer peer_of(int socket);

}  // namespace digestry::net
