#pragma once

#include <Poco/Net/ServerSocket.h>

#include <shared_mutex>

#include "daemon/http/acceptor.hpp"
#include "daemon/http/connections.hpp"
#include "daemon/http/routes.hpp"
#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"

namespace digestry::daemon {

// Serves the routes on one socket, from construction to destruction.
class HttpServer {
 public:
  // Called on the server's threads, for each request that needs more than static files. Throws to refuse it.
  using Admit = std::function<operations::Caller(int socket, std::string_view authorization,
                                                 std::string_view sudo_user)>;

  HttpServer(const Poco::Net::ServerSocket& listener, operations::Workspace& workspace, Admit admit);
  ~HttpServer();

 private:
  void serve(Poco::Net::StreamSocket socket);

  operations::Workspace& m_workspace;
  Admit m_admit;
  Connections m_connections;
  std::shared_timed_mutex m_replying;  // Each request holds it shared, so that a stop can wait for them.
  Acceptor m_acceptor;
};

struct NetworkSettings {
  std::string address;  // HOST:PORT. Without one there is no TCP.
  std::string certificate_file;
  std::string key_file;

  // Throws unless it has TLS that can be used, or is on loopback.
  void check() const;

  friend bool operator==(const NetworkSettings&, const NetworkSettings&) = default;
};

// Lets Poco accept on a socket that is listening already.
Poco::Net::ServerSocket adopt_listener(File listener);

Poco::Net::ServerSocket listen_on_network(const NetworkSettings& settings);

// The host at the other end of a TCP connection, as a number.
std::string peer_address(int socket);

}  // namespace digestry::daemon
