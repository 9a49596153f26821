#include "digestry/service/remote/remote_service.hpp"

#include <sys/socket.h>

#include "digestry/base/limits.hpp"
#include "digestry/base/text.hpp"
#include "digestry/service/remote/unix_socket.hpp"
#include "digestry/service/wire/wire.hpp"

namespace digestry {
namespace {

struct Reply {
  bool succeeded = false;
  std::string body;
};

// A daemon that refuses a request may answer and hang up without having read it all.
void send_request(const File& connection, std::string_view bytes) {
  for (ssize_t sent = 0; !bytes.empty() && (sent >= 0 || errno == EINTR);) {
    sent = ::send(connection.descriptor(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    bytes.remove_prefix(std::max<ssize_t>(sent, 0));
  }
}

// Nothing until all of it has come.
std::optional<Reply> parse_reply(std::string_view bytes) {
  constexpr std::string_view blank_line = "\r\n\r\n";
  const std::size_t head_size = bytes.find(blank_line);
  if (head_size == std::string_view::npos) {
    return std::nullopt;
  }
  const std::string head = ascii_lower(bytes.substr(0, head_size));
  const std::string_view body = bytes.substr(head_size + blank_line.size());
  for (std::string_view line : split_lines(head)) {
    if (consume(line, "content-length:") && parse_unsigned(trim(line)) == body.size()) {
      return Reply{head.starts_with("http/1.1 200 "), std::string(body)};
    }
  }
  return std::nullopt;
}

// By hand, because loading an HTTP library takes longer than the whole exchange, and our daemon always gives
// a length. With no time limit: a first scan may take hours, and a daemon that dies closes the connection.
Reply post(const File& connection, std::string_view route, const std::string& body) {
  send_request(connection, fmt::format("POST /v1/{} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n"
                                       "Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{}",
                                       route, body.size(), body));
  std::string bytes;
  std::vector<char> block(16 * limits::kib);
  while (true) {
    const ssize_t size = ::recv(connection.descriptor(), block.data(), block.size(), 0);
    if (size == 0 || (size < 0 && errno != EINTR)) {
      throw Error(Failure::unavailable, "the daemon gave no answer before the connection was closed");
    }
    bytes.append(block.data(), std::max<ssize_t>(size, 0));
    if (auto reply = parse_reply(bytes)) {
      return std::move(*reply);
    }
  }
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
  const Reply reply = at_place(m_socket.bytes(), [&] { return post(*connection, route_of(request), body); });
  return answer_in_reply(request, reply.succeeded, reply.body, m_socket.bytes());
}

}  // namespace digestry
