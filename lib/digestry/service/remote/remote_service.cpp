#include "digestry/service/remote/remote_service.hpp"

#include <Poco/Net/HTTPClientSession.h>
#include <Poco/Net/HTTPRequest.h>
#include <Poco/Net/HTTPResponse.h>
#include <Poco/Net/StreamSocketImpl.h>
#include <Poco/StreamCopier.h>

#include "digestry/base/limits.hpp"
#include "digestry/service/remote/unix_socket.hpp"
#include "digestry/service/wire/wire.hpp"

namespace digestry {
namespace {

struct Reply {
  bool succeeded = false;
  std::string body;
};

// With no time limit: a first scan may take hours, and a daemon that dies closes the connection.
Reply post(File connection, std::string_view route, const std::string& body) {
  const Poco::Net::StreamSocket socket(new Poco::Net::StreamSocketImpl(connection.release()));
  Poco::Net::HTTPClientSession session(socket);
  Poco::Net::HTTPRequest request("POST", fmt::format("/v1/{}", route), Poco::Net::HTTPMessage::HTTP_1_1);
  request.setHost("localhost");
  request.setContentType("application/json");
  request.setContentLength64(static_cast<std::int64_t>(body.size()));
  session.setKeepAlive(true);  // Or the session would drop our socket and dial one of its own.
  session.setKeepAliveTimeout(Poco::Timespan(std::numeric_limits<std::int64_t>::max() / 2));
  session.sendRequest(request) << body;

  Poco::Net::HTTPResponse response;
  Reply reply;
  Poco::StreamCopier::copyToString(session.receiveResponse(response), reply.body, 64 * limits::kib);
  reply.succeeded = response.getStatus() == Poco::Net::HTTPResponse::HTTP_OK;
  return reply;
}

}  // namespace

std::string body_to_send(const AnyRequest& request) {
  std::string body = request_to_json(request);
  if (body.size() > limits::request_bytes) {
    throw Error(Failure::limit, "the request is larger than the limit of {}",
                human_size(limits::request_bytes));
  }
  return body;
}

AnyAnswer answer_in_reply(const AnyRequest& request, bool succeeded, std::string_view reply,
                          const std::string& daemon) {
  const std::string place = daemon + ": the daemon's answer";
  if (!succeeded) {
    throw at_place(place, [&] { return error_from_json(reply); });
  }
  return at_place(place, [&] { return answer_from_json(request, reply); });
}

AnyAnswer RemoteService::answer(const AnyRequest& request) {
  const std::string body = body_to_send(request);
  auto connection = connect_to(m_socket);
  if (!connection) {
    throw Error(Failure::unavailable, "{}: no daemon listens there", m_socket.bytes());
  }
  Reply reply;
  try {
    reply = post(std::move(*connection), route_of(request), body);
  } catch (const Poco::Exception& error) {
    throw Error(Failure::unavailable, "{}: the daemon gave no answer ({})", m_socket.bytes(),
                error.displayText());
  }
  return answer_in_reply(request, reply.succeeded, reply.body, m_socket.bytes());
}

}  // namespace digestry
