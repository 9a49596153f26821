#pragma once

#include <memory>

#include "daemon/http/routes.hpp"

namespace Poco::Net {  // NOLINT(readability-identifier-naming): Poco's own namespace
class ServerSocket;
}  // namespace Poco::Net

namespace digestry {

// Serves the routes on one socket, from construction to destruction.
class HttpServer {
 public:
  // Called on the server's threads, for each request that needs more than static files. Throws to refuse it.
  using Admit = std::function<Caller(int socket, std::string_view authorization)>;

  HttpServer(const Poco::Net::ServerSocket& listener, Workspace& workspace, Admit admit);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

 private:
  struct Parts;
  std::unique_ptr<Parts> m_parts;
};

}  // namespace digestry
