#pragma once

#include "digestry/api/service.hpp"
#include "digestry/net/http_client.hpp"

namespace digestry::client {

// Asks a daemon. Any thread may use it.
class RemoteService final : public api::Service {
 public:
  // Without a `timeout` for each request there is none: a first scan may take hours, and a daemon that dies
  // closes the connection.
  explicit RemoteService(net::Endpoint daemon, std::optional<Duration> timeout = {})
      : m_http(std::move(daemon), timeout) {}

  // Throws the daemon's error if it sends one, and one with the HTTP status if the reply is no answer.
  api::AnyAnswer answer(const api::AnyRequest& request) override { return answer_over({}, request); }
  // As in HttpClient::post.
  api::AnyAnswer answer_over(File connection, const api::AnyRequest& request) const;

 private:
  net::HttpClient m_http;
};

}  // namespace digestry::client
