#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>

#include "digestry/base/environment.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/net/http_client.hpp"
#include "digestry/net/unix_socket.hpp"

namespace digestry::net {
namespace {

constexpr std::string_view http_version = "HTTP/1.";
constexpr std::string_view end_of_head = "\r\n\r\n";

Error not_http() {
  return {Failure::unavailable, "what listens there does not speak HTTP, so it is not a digestry daemon"};
}

std::string claim_of_sudo() {
  const std::string user = environment("SUDO_USER").value_or("");
  return is_account_name(user) ? fmt::format("{}: {}\r\n", sudo_user_header, user) : "";
}

// One request and its reply. By hand, because loading an HTTP library takes longer than the whole exchange,
// and our daemon always gives a length.
class HttpExchange {
 public:
  HttpExchange(File connection, Deadline deadline)
      : m_connection(std::move(connection)), m_deadline(deadline) {}

  Reply post(const Request& request) {
    send(
        fmt::format("POST {} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n"
                    "{}Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{}",
                    request.url.target, claim_of_sudo(), request.body.size(), request.body));
    Reply reply = receive_head();
    const auto length = parse_unsigned(reply.header("content-length"));
    if (!length) {
      throw Error(Failure::unavailable,
                  "HTTP status {}, and not the answer of a digestry daemon: it has no length", reply.status);
    }
    while (reply.body.size() < *length && !request.has_seen_enough(reply.body)) {
      receive_more(reply.body);
    }
    return reply;
  }

 private:
  void await(short event) const {
    for (pollfd watched{m_connection.descriptor(), event, 0}; !has_passed(m_deadline);) {
      const Duration left = std::min<Duration>(m_deadline - deadline_in({}), std::chrono::hours{1});
      if (::poll(&watched, 1, std::max(1, static_cast<int>(left / std::chrono::milliseconds{1}))) > 0) {
        return;
      }
    }
    throw no_reply_in_time();
  }

  // A daemon that refuses a request may answer and hang up without having read it all.
  void send(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t sent =
          ::send(m_connection.descriptor(), bytes.data(), bytes.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
      if (sent >= 0) {
        bytes.remove_prefix(sent);
      } else if (errno == EAGAIN) {
        await(POLLOUT);
      } else {
        return;
      }
    }
  }

  void receive_more(std::string& bytes) {
    await(POLLIN);
    const ssize_t size = ::recv(m_connection.descriptor(), m_block.data(), m_block.size(), 0);
    if (size <= 0) {
      throw Error(Failure::unavailable, "the daemon gave no answer before the connection was closed");
    }
    bytes.append(m_block.data(), size);
  }

  // What came after the head is the start of the body.
  Reply receive_head() {
    std::string bytes;
    while (bytes.find(end_of_head) == std::string::npos) {
      if (bytes.size() > m_block.size()) {
        throw not_http();
      }
      receive_more(bytes);
      if (!bytes.starts_with(http_version.substr(0, bytes.size()))) {
        throw not_http();
      }
    }
    const std::size_t head_size = bytes.find(end_of_head);
    Reply reply;
    for (const std::string_view line : split_lines(std::string_view(bytes).substr(0, head_size))) {
      reply.add_head_line(line);
    }
    if (reply.status == 0) {
      throw not_http();
    }
    reply.body = bytes.substr(head_size + end_of_head.size());
    return reply;
  }

  File m_connection;
  Deadline m_deadline;
  std::vector<char> m_block = std::vector<char>(16 * limits::kib);
};

}  // namespace

Reply HttpClient::post_to(const AbsolutePath& socket, const Request& request, File fresh) const {
  const Deadline deadline = m_timeout ? deadline_in(*m_timeout) : Deadline::max();
  // While a long request was put together, the daemon may have given that connection up.
  auto connection =
      fresh && request.body.size() < limits::mib ? std::optional(std::move(fresh)) : connect_to(socket);
  if (!connection) {
    throw Error(Failure::unavailable, "{}: no daemon listens there", name());
  }
  return at_place(name(), [&] { return HttpExchange(std::move(*connection), deadline).post(request); });
}

}  // namespace digestry::net
