#pragma once

#include <stop_token>
#include <variant>

#include "digestry/base/file.hpp"
#include "digestry/base/path.hpp"
#include "digestry/net/connection.hpp"

namespace digestry::net {

struct ServerUrl {
  std::string url;
  Secret token;
  std::string ca_file;  // Without one, the system's authorities.
};

// The daemon cannot see the environment of a command that asks it.
inline constexpr std::string_view sudo_user_header = "Digestry-Sudo-User";

// A Unix socket, or a server on TCP.
using Endpoint = std::variant<AbsolutePath, ServerUrl>;

// Asks a daemon. Each request has its own connection, so any thread may make one. With https, the server's
// certificate and name are always verified. Plain http is only for loopback.
class HttpClient {
 public:
  // The `timeout` is for each request.
  HttpClient(Endpoint endpoint, std::optional<Duration> timeout);

  std::string name() const;

  // Throws Failure::unavailable unless a reply comes, with whatever status. It gives up on a reply as soon as
  // that is seen to be no JSON object, so that a server of another kind cannot keep us waiting.
  // A `connection` that has just been made to the socket is used in place of a new one.
  Reply post(const std::string& path, std::string json, File connection = {}) const;

 private:
  Reply post_to(const AbsolutePath& socket, const Request& request, File fresh) const;

  Endpoint m_endpoint;
  std::optional<Duration> m_timeout;
};

// Throws if it is no HTTP URL, or if a token or login would cross the network in the clear.
void check_webhook(const ServerUrl& webhook);
// Throws Failure::unavailable unless the reply has a status of 2xx. It follows no redirect. Its
// messages give only the origin, since the rest of such a URL is often a secret.
void post_to_webhook(const ServerUrl& webhook, std::string json, Duration timeout,
                     const std::stop_token& stop);

inline Error no_reply_in_time() {
  return {Failure::unavailable, "no answer came in time; the daemon hangs, or needs a longer --wait"};
}

}  // namespace digestry::net
