#include "daemon/http/server.hpp"

#include <Poco/Net/HTTPRequestHandler.h>
#include <Poco/Net/HTTPRequestHandlerFactory.h>
#include <Poco/Net/HTTPServerConnection.h>
#include <Poco/Net/HTTPServerRequest.h>
#include <Poco/Net/HTTPServerResponse.h>

#include <array>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/net/http_client.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::daemon {
namespace {

namespace net = Poco::Net;

constexpr int most_threads = limits::http_connections + 32;
constexpr Duration time_to_finish_replies = std::chrono::seconds{2};

constexpr std::string_view page_policy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri "
    "'none'; form-action 'none'; frame-ancestors 'none'";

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

// False if the client did not take it.
bool send_reply(const HttpReply& reply, bool has_body, net::HTTPServerResponse& response) {
  response.setStatusAndReason(static_cast<net::HTTPResponse::HTTPStatus>(reply.status));
  response.setContentType(std::string(reply.type));
  const std::string_view ending = reply.long_body || reply.body.ends_with('\n') ? "" : "\n";
  const std::uint64_t size = reply.long_body ? FileStamp::of(reply.long_body).size : reply.body.size();
  response.setContentLength64(static_cast<std::int64_t>(size + ending.size()));
  response.set("Cache-Control", "no-store");
  response.set("X-Content-Type-Options", "nosniff");
  if (reply.type.starts_with("text/html")) {
    response.set("Content-Security-Policy", std::string(page_policy));
  }
  if (!reply.allow.empty()) {
    response.set("Allow", reply.allow);
  }
  if (reply.status == net::HTTPResponse::HTTP_UNAUTHORIZED) {
    response.set("WWW-Authenticate", "Bearer");
  }
  std::ostream& out = response.send();
  if (has_body) {
    out << reply.body << ending;
  }
  constexpr std::size_t piece_bytes = 256 * limits::kib;
  for (std::uint64_t sent = 0; has_body && reply.long_body && out && sent < size; sent += piece_bytes) {
    out << reply.long_body.read_at(sent, piece_bytes);
  }
  return out.flush().good();
}

using Respond = std::function<void(net::HTTPServerRequest&, net::HTTPServerResponse&)>;

// Poco wants a function in the form of an object for each request, and a factory that makes those.
struct Handler final : net::HTTPRequestHandler {
  explicit Handler(const Respond& function) : respond(function) {}
  void handleRequest(net::HTTPServerRequest& request, net::HTTPServerResponse& response) override {
    respond(request, response);
  }
  const Respond& respond;
};

struct HandlerFactory final : net::HTTPRequestHandlerFactory {
  explicit HandlerFactory(Respond function) : respond(std::move(function)) {}
  net::HTTPRequestHandler* createRequestHandler(const net::HTTPServerRequest& /*request*/) override {
    return new Handler(respond);
  }
  Respond respond;
};

}  // namespace

HttpServer::HttpServer(const net::ServerSocket& listener, operations::Workspace& workspace, Admit admit)
    : m_workspace(workspace),
      m_admit(std::move(admit)),
      m_connections(limits::http_connections, most_threads),
      m_acceptor(listener, most_threads, [this](const net::StreamSocket& socket) { serve(socket); }) {}

HttpServer::~HttpServer() {
  m_connections.end_all();
  if (m_replying.try_lock_for(time_to_finish_replies)) {
    m_replying.unlock();
  }
  m_connections.cut_off_all();
}

void HttpServer::serve(net::StreamSocket socket) {
  const int descriptor = socket.impl()->sockfd();
  Connections::Seat seat(m_connections, descriptor);
  seat.wait_for_client(limits::http_head_time);
  const auto respond = [&](net::HTTPServerRequest& request, net::HTTPServerResponse& response) {
    const std::shared_lock replying(m_replying);
    seat.work_for_client();
    bool has_unread_body = request.getChunkedTransferEncoding() || request.getContentLength64() > 0;
    const auto identify = [&] {
      operations::Caller caller = m_admit(descriptor, request.get("Authorization", ""),
                                          request.get(std::string(digestry::net::sudo_user_header), ""));
      caller.progress = seat.progress();
      return caller;
    };
    const auto body = [&] {
      seat.wait_for_client(limits::http_body_time);
      std::string bytes = read_body(request);
      seat.work_for_client();
      has_unread_body = false;
      return bytes;
    };
    const HttpReply reply = route({request.getMethod(), request.getURI(), identify, body}, m_workspace);
    if (has_unread_body || seat.is_ending()) {
      response.setKeepAlive(false);
    }
    seat.wait_for_client(limits::http_body_time);
    if (!send_reply(reply, request.getMethod() != net::HTTPRequest::HTTP_HEAD, response)) {
      response.setKeepAlive(false);
    }
    seat.wait_for_client(limits::http_head_time);
  };
  if (socket.address().family() != net::SocketAddress::UNIX_LOCAL) {
    socket.setNoDelay(true);
  }
  auto parameters = Poco::makeAuto<net::HTTPServerParams>();
  parameters->setKeepAliveTimeout(Poco::Timespan(5, 0));
  net::HTTPServerConnection(socket, parameters, new HandlerFactory(respond)).run();
}

}  // namespace digestry::daemon
