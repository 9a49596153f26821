#pragma once

#include <functional>
#include <memory>

#include "digestry/service/remote/unix_socket.hpp"
#include "digestry/service/service.hpp"

namespace digestry {

// Serves the routes on a Unix socket from construction to destruction, and then removes the socket.
class HttpServer {
 public:
  // Called for each request, on one of the server's threads. Throws to refuse the peer.
  using OpenService = std::function<std::unique_ptr<Service>(const Peer&)>;

  HttpServer(AbsolutePath socket, File listener, OpenService open_service);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

 private:
  struct Parts;

  AbsolutePath m_socket;
  std::unique_ptr<Parts> m_parts;
};

}  // namespace digestry
