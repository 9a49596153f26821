#pragma once

#include <Poco/Net/ServerSocket.h>

#include "daemon/http/network_settings.hpp"
#include "digestry/base/file.hpp"

namespace digestry {

// Lets Poco accept on a socket that is listening already.
Poco::Net::ServerSocket adopt_listener(File listener);

Poco::Net::ServerSocket listen_on_network(const NetworkSettings& settings);

// The host at the other end of a TCP connection, as a number.
std::string peer_address(int socket);

}  // namespace digestry
