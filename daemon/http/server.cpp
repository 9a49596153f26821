#include "daemon/http/server.hpp"

#include <Poco/Net/HTTPRequestHandler.h>
#include <Poco/Net/HTTPRequestHandlerFactory.h>
#include <Poco/Net/HTTPServer.h>
#include <Poco/Net/HTTPServerRequestImpl.h>
#include <Poco/Net/HTTPServerResponse.h>
#include <Poco/Net/ServerSocketImpl.h>
#include <Poco/ThreadPool.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <shared_mutex>

#include "daemon/http/routes.hpp"
#include "digestry/base/limits.hpp"

namespace digestry {
namespace {

namespace net = Poco::Net;

constexpr int most_threads = 128;
constexpr int most_queued = 1024;
constexpr Duration time_to_finish_replies = std::chrono::seconds{2};

// Lets Poco accept on a socket that is listening already.
class AdoptedListener final : public net::ServerSocket {
 public:
  explicit AdoptedListener(File listener) : ServerSocket(new Impl(listener.release()), true) {}

 private:
  struct Impl final : net::ServerSocketImpl {
    explicit Impl(int descriptor) { reset(descriptor); }
  };
};

std::string read_body(net::HTTPServerRequest& request) {
  const auto too_large = [] {
    return Error(Failure::limit, "the request is larger than the limit of {}",
                 human_size(limits::request_bytes));
  };
  if (!request.hasContentLength() && !request.getChunkedTransferEncoding()) {
    return {};
  }
  if (request.getContentLength64() > static_cast<std::int64_t>(limits::request_bytes)) {
    throw too_large();
  }
  std::string body;
  std::array<char, 16 * limits::kib> block{};
  for (std::istream& stream = request.stream(); stream.read(block.data(), block.size()).gcount() > 0;) {
    body.append(block.data(), static_cast<std::size_t>(stream.gcount()));
    if (body.size() > limits::request_bytes) {
      throw too_large();
    }
  }
  // Half a body, or none of it, must not be taken for a request with fewer members.
  if (request.hasContentLength() && static_cast<std::int64_t>(body.size()) != request.getContentLength64()) {
    throw Error(Failure::malformed, "the request ends early");
  }
  return body;
}

struct Shared {
  HttpServer::OpenService open_service;
  std::shared_timed_mutex replying;  // Each request holds it shared, so that a stop can wait for them.
};

class Handler final : public net::HTTPRequestHandler {
 public:
  explicit Handler(Shared& shared) : m_shared(shared) {}

  void handleRequest(net::HTTPServerRequest& request, net::HTTPServerResponse& response) override {
    const std::shared_lock replying(m_shared.replying);
    const int socket = dynamic_cast<net::HTTPServerRequestImpl&>(request).socket().impl()->sockfd();
    const HttpReply reply = route({request.getMethod(), request.getURI(), [&] { return read_body(request); }},
                                  [&] { return m_shared.open_service(peer_of(socket)); });
    response.setStatusAndReason(static_cast<net::HTTPResponse::HTTPStatus>(reply.status));
    response.setContentType("application/json");
    response.setContentLength64(static_cast<std::int64_t>(reply.json.size() + 1));
    if (!reply.allow.empty()) {
      response.set("Allow", reply.allow);
    }
    if (reply.status != net::HTTPResponse::HTTP_OK) {
      response.setKeepAlive(false);  // The body may be unread.
    }
    std::ostream& out = response.send();
    if (request.getMethod() != net::HTTPRequest::HTTP_HEAD) {
      out << reply.json << '\n';
    }
    out.flush();
  }

 private:
  Shared& m_shared;
};

class HandlerFactory final : public net::HTTPRequestHandlerFactory {
 public:
  explicit HandlerFactory(Shared& shared) : m_shared(shared) {}

  net::HTTPRequestHandler* createRequestHandler(const net::HTTPServerRequest& /*request*/) override {
    return new Handler(m_shared);
  }

 private:
  Shared& m_shared;
};

net::HTTPServerParams::Ptr server_parameters() {
  auto parameters = Poco::makeAuto<net::HTTPServerParams>();
  parameters->setMaxThreads(most_threads);
  parameters->setMaxQueued(most_queued);
  parameters->setKeepAliveTimeout(Poco::Timespan(5, 0));
  return parameters;
}

}  // namespace

struct HttpServer::Parts {
  Parts(File listener, OpenService open_service)
      : shared{std::move(open_service)},
        server(new HandlerFactory(shared), threads, AdoptedListener(std::move(listener)),
               server_parameters()) {}

  Shared shared;
  Poco::ThreadPool threads{1, most_threads};
  net::HTTPServer server;
};

HttpServer::HttpServer(AbsolutePath socket, File listener, OpenService open_service)
    : m_socket(std::move(socket)),
      m_parts(std::make_unique<Parts>(std::move(listener), std::move(open_service))) {
  m_parts->server.start();
}

HttpServer::~HttpServer() {
  ::unlink(m_socket.bytes().c_str());
  if (m_parts->shared.replying.try_lock_for(time_to_finish_replies)) {
    m_parts->shared.replying.unlock();
  }
  m_parts->server.stopAll(true);
  m_parts->threads.joinAll();
}

}  // namespace digestry
