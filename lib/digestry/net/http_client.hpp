#pragma once

#include <stop_token>
#include <variant>

#include "digestry/base/error.hpp"
#include "digestry/base/path.hpp"
#include "digestry/base/time.hpp"
#include "digestry/text/secret.hpp"

namespace digestry::net {

struct ServerUrl {
  std::string url;
  Secret token;
  std::string ca_file;  // Without one, the system's authorities.
};

// A Unix socket, or a server on TCP.
using Endpoint = std::variant<AbsolutePath, ServerUrl>;

struct HttpRequest {
  std::string path;
  std::string json;
  // Is shown the reply's body as it grows, and may spare the wait for the rest.
  bool (*has_seen_enough)(std::string_view body) = [](std::string_view) { return false; };
};

struct HttpReply {
  long status = 0;
  std::string body;
};

// Each request has its own connection, so any thread may make one. With https, the server's certificate and
// name are always verified. Plain http is only for loopback.
class HttpClient {
 public:
  // The `timeout` is for each request.
  HttpClient(Endpoint endpoint, std::optional<Duration> timeout);

  std::string name() const;

  // Throws Failure::unavailable unless a reply comes, with whatever status.
  HttpReply post(const HttpRequest& request) const;

 private:
  HttpReply post_to(const AbsolutePath& socket, const HttpRequest& request) const;

  Endpoint m_endpoint;
  std::optional<Duration> m_timeout;
};

// Whether JSON can be posted there. Throws if not, or if a token would cross the network in the clear.
void check_webhook(const ServerUrl& webhook);
// "https://host". The rest of such a URL is often a secret.
std::string webhook_name(std::string_view url);
// Throws Failure::unavailable unless the reply has a status of 2xx. It follows no redirect.
void post_to_webhook(const ServerUrl& webhook, std::string json, Duration timeout,
                     const std::stop_token& stop);

inline Error no_reply_in_time() {
  return {Failure::unavailable, "no answer came in time; the daemon hangs, or needs a longer --wait"};
}

}  // namespace digestry::net
