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

AnyAnswer RemoteService::answer(const AnyRequest& request) {
  const std::string body = request_to_json(request);
  if (body.size() > limits::request_bytes) {
    throw Error(Failure::limit, "the request is larger than the limit of {}",
                human_size(limits::request_bytes));
  }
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
  const std::string place = m_socket.bytes() + ": the daemon's answer";
  if (!reply.succeeded) {
    throw at_place(place, [&] { return error_from_json(reply.body); });
  }
  return at_place(place, [&] { return answer_from_json(request, reply.body); });
}

}  // namespace digestry
