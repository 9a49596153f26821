#include "digestry/net/http_client.hpp"

#include <limits>

namespace digestry::net {
namespace {

// Throws on any breakdown but a timeout.
Reply post_json(const ServerUrl& server, Request request, const Connection::Pace& pace) {
  request.method = "POST";
  request.headers = {"Content-Type: application/json"};
  if (!server.token.reveal().empty()) {
    request.headers.push_back("Authorization: Bearer " + server.token.reveal());
  }
  Reply reply = Connection({server.ca_file, /*replaces_the_systems=*/true}).exchange(request, nullptr, pace);
  if (reply.status == 0 && (reply.breakdown != Breakdown::timeout || request.timeout == Duration::max())) {
    throw Error(Failure::unavailable, "{}", reply.detail);
  }
  return reply;
}

}  // namespace

HttpClient::HttpClient(Endpoint endpoint, std::optional<Duration> timeout)
    : m_endpoint(std::move(endpoint)), m_timeout(timeout) {
  auto* const server = std::get_if<ServerUrl>(&m_endpoint);
  if (server == nullptr) {
    return;
  }
  // Messages quote this URL whole, so it may hold nothing that could be a secret.
  const auto url = if_input_allows([&] { return Url::parse(server->url); });
  if (!url || server->url.find_first_of("@?#\\") != std::string::npos) {
    throw Error(
        Failure::usage,
        "a daemon's address must be unix:PATH or https://HOST:PORT, with any token in DIGESTRY_TOKEN");
  }
  if (!url->is_secure && !is_loopback(url->authority)) {
    throw Error(Failure::usage, "{}: the token would cross the network in the clear; use https", server->url);
  }
  server->url.erase(server->url.find_last_not_of('/') + 1);
}

std::string HttpClient::name() const {
  const auto* const server = std::get_if<ServerUrl>(&m_endpoint);
  return server != nullptr ? server->url : std::get<AbsolutePath>(m_endpoint).bytes();
}

Reply HttpClient::post(const std::string& path, std::string json, File connection) const {
  Request request{
      .url = {.target = path},
      .body = std::move(json),
      .most_bytes = std::numeric_limits<std::size_t>::max(),
      .timeout = m_timeout.value_or(Duration::max()),
      .has_seen_enough = [](std::string_view body) { return !body.empty() && !body.starts_with('{'); }};
  if (const auto* const socket = std::get_if<AbsolutePath>(&m_endpoint)) {
    return post_to(*socket, request, std::move(connection));
  }
  const ServerUrl& server = std::get<ServerUrl>(m_endpoint);
  request.url = Url::parse(server.url + path);
  return at_place(name(), [&] {
    Reply reply = post_json(server, std::move(request), [](std::size_t) {});
    if (reply.breakdown == Breakdown::timeout) {
      throw no_reply_in_time();
    }
    return reply;
  });
}

void check_webhook(const ServerUrl& webhook) {
  const Url url = Url::parse_with_login(webhook.url);
  if (!url.is_secure && (url.login || (!webhook.token.reveal().empty() && !is_loopback(url.authority)))) {
    throw Error(Failure::usage, "{}: the token or login would cross the network in the clear; use https",
                url.origin());
  }
}

void post_to_webhook(const ServerUrl& webhook, std::string json, Duration timeout,
                     const std::stop_token& stop) {
  Request request{.url = Url::parse_with_login(webhook.url),
                  .body = std::move(json),
                  .timeout = timeout,
                  .has_seen_enough = [](std::string_view body) { return body.size() > 64 * limits::kib; }};
  at_place(request.url.origin(), [&] {
    const Reply reply = post_json(webhook, std::move(request), [&](std::size_t) {
      if (stop.stop_requested()) {
        throw Error(Failure::cancelled, "the daemon stops");
      }
    });
    if (reply.breakdown == Breakdown::timeout) {
      throw Error(Failure::unavailable, "no answer came within {}", format_duration(timeout));
    }
    if (!reply.is_success()) {
      throw Error(Failure::unavailable, "answered with status {}", reply.status);
    }
  });
}

}  // namespace digestry::net
