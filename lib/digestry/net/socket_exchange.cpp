#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/net/http_client.hpp"
#include "digestry/net/unix_socket.hpp"

namespace digestry::net {
namespace {

constexpr std::string_view http_version = "HTTP/1.";
constexpr std::string_view end_of_head = "\r\n\r\n";

Error not_http() {
  return {Failure::unavailable, "what listens there does not speak HTTP, so it is no digestry daemon"};
}

long status_in_head(std::string_view head) {
  const std::vector<std::string_view> words = split_words(head.substr(0, head.find('\r')));
  const auto status = words.size() > 1 ? parse_unsigned(words[1]) : std::nullopt;
  if (!status) {
    throw not_http();
  }
  return static_cast<long>(*status);
}

std::optional<std::uint64_t> length_in_head(std::string_view head) {
  const std::string lowered = ascii_lower(head);
  for (std::string_view line : split_lines(lowered)) {
    if (consume(line, "content-length:")) {
      return parse_unsigned(trim(line));
    }
  }
  return std::nullopt;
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
                    "Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{}",
                    request.url.target, request.body.size(), request.body));
    Reply reply;
    const std::string head = receive_head(reply.body);
    reply.status = status_in_head(head);
    const auto length = length_in_head(head);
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
    using std::chrono::milliseconds;
    for (pollfd watched{m_connection.descriptor(), event, 0}; !has_passed(m_deadline);) {
      const Duration left = std::min<Duration>(m_deadline - deadline_in({}), std::chrono::hours{1});
      if (::poll(&watched, 1, std::max(1, static_cast<int>(left / milliseconds{1}))) > 0) {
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

  // Leaves what came after it in `bytes`.
  std::string receive_head(std::string& bytes) {
    while (bytes.find(end_of_head) == std::string::npos) {
      if (bytes.size() > m_block.size()) {
        throw not_http();
      }
      receive_more(bytes);
      if (!bytes.starts_with(http_version.substr(0, bytes.size()))) {
        throw not_http();
      }
    }
    std::string head = bytes.substr(0, bytes.find(end_of_head));
    bytes.erase(0, head.size() + end_of_head.size());
    return head;
  }

  File m_connection;
  Deadline m_deadline;
  std::vector<char> m_block = std::vector<char>(16 * limits::kib);
};

}  // namespace

Reply HttpClient::post_to(const AbsolutePath& socket, const Request& request) const {
  const Deadline deadline = m_timeout ? deadline_in(*m_timeout) : Deadline::max();
  auto connection = connect_to(socket);
  if (!connection) {
    throw Error(Failure::unavailable, "{}: no daemon listens there", name());
  }
  return at_place(name(), [&] { return HttpExchange(std::move(*connection), deadline).post(request); });
}

}  // namespace digestry::net
