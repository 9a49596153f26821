#include "digestry/net/http_client.hpp"

#include <algorithm>
#include <array>
#include <climits>

#include "digestry/base/c_handle.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/net/libcurl.hpp"
#include "digestry/net/url.hpp"

namespace digestry::net {
namespace {

struct Reception {
  const HttpRequest& request;
  HttpReply reply;
};

std::size_t append_received(char* bytes, std::size_t /*one*/, std::size_t size, void* context) {
  auto& [request, reply] = *static_cast<Reception*>(context);
  reply.body.append(bytes, size);
  return request.has_seen_enough(reply.body) ? 0 : size;  // Anything but the size ends the transfer.
}

bool is_loopback_url(std::string_view rest) {
  return is_loopback(rest.substr(0, rest.find('/')));
}

int is_to_stop(void* stop, curl_off_t /*to_receive*/, curl_off_t /*received*/, curl_off_t /*to_send*/,
               curl_off_t /*sent*/) {
  return static_cast<const std::stop_token*>(stop)->stop_requested() ? 1 : 0;
}

// Nothing if the time runs out.
std::optional<HttpReply> post_with_curl(const ServerUrl& server, const HttpRequest& request,
                                        std::optional<Duration> timeout, const std::stop_token& stop) {
  const Libcurl& curl = libcurl();
  const std::string url = server.url + request.path;
  std::string authorization = "Authorization: Bearer " + server.token.reveal();
  std::string content_type = "Content-Type: application/json";
  if (authorization.find_first_of("\r\n") != std::string::npos) {
    throw Error(Failure::usage, "a token is one line");
  }
  curl_slist second{content_type.data(), nullptr};
  curl_slist headers{authorization.data(), &second};
  Reception reception{request};
  HttpReply& reply = reception.reply;
  std::array<char, CURL_ERROR_SIZE> detail{};
  const CurlHandle transfer(curl.curl_easy_init());
  const auto set = [&](CURLoption option, auto value) { curl.set(transfer.get(), option, value); };
  set(CURLOPT_URL, url.c_str());
  set(CURLOPT_HTTPHEADER, server.token.reveal().empty() ? &second : &headers);
  set(CURLOPT_NOPROGRESS, 0L);
  set(CURLOPT_XFERINFOFUNCTION, is_to_stop);
  set(CURLOPT_XFERINFODATA, &stop);
  set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request.json.size()));
  set(CURLOPT_POSTFIELDS, request.json.data());
  set(CURLOPT_WRITEFUNCTION, append_received);
  set(CURLOPT_WRITEDATA, &reception);
  set(CURLOPT_ERRORBUFFER, detail.data());
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_CONNECTTIMEOUT, 15L);
  // It takes no more than an int holds, and 0 for no limit.
  set(CURLOPT_TIMEOUT_MS,
      std::min<long>(timeout.value_or(Duration()) / std::chrono::milliseconds{1}, INT_MAX));
  set(CURLOPT_TCP_KEEPALIVE, 1L);
  set(CURLOPT_SSLVERSION, static_cast<long>(CURL_SSLVERSION_TLSv1_2));
  if (url.starts_with("http:")) {
    set(CURLOPT_PROXY, "");
  }
  if (!server.ca_file.empty()) {
    set(CURLOPT_CAINFO, server.ca_file.c_str());
    set(CURLOPT_CAPATH, static_cast<const char*>(nullptr));
  }
  if (const CURLcode code = curl.curl_easy_perform(transfer.get());
      code != CURLE_OK && !request.has_seen_enough(reply.body)) {
    if (code == CURLE_OPERATION_TIMEDOUT && timeout) {
      return std::nullopt;
    }
    throw Error(Failure::unavailable, "{}",
                detail.front() != '\0' ? detail.data() : curl.curl_easy_strerror(code));
  }
  (curl.curl_easy_getinfo)(transfer.get(), CURLINFO_RESPONSE_CODE, &reply.status);
  return std::move(reply);
}

}  // namespace

HttpClient::HttpClient(Endpoint endpoint, std::optional<Duration> timeout)
    : m_endpoint(std::move(endpoint)), m_timeout(timeout) {
  if (std::holds_alternative<AbsolutePath>(m_endpoint)) {
    return;
  }
  ServerUrl& server = std::get<ServerUrl>(m_endpoint);
  std::string_view rest = server.url;
  const bool is_plain = consume(rest, "http://");
  if ((!is_plain && !consume(rest, "https://")) || rest.find_first_of("@?#\\") != std::string_view::npos) {
    throw Error(Failure::usage,
                "a daemon is named as unix:PATH or https://HOST:PORT, with any token in DIGESTRY_TOKEN");
  }
  if (is_plain && !is_loopback_url(rest)) {
    throw Error(Failure::usage, "{}: the token would cross the network in the clear; use https", server.url);
  }
  server.url.erase(server.url.find_last_not_of('/') + 1);
}

std::string HttpClient::name() const {
  const auto* const server = std::get_if<ServerUrl>(&m_endpoint);
  return server != nullptr ? server->url : std::get<AbsolutePath>(m_endpoint).bytes();
}

HttpReply HttpClient::post(const HttpRequest& request) const {
  if (const auto* const socket = std::get_if<AbsolutePath>(&m_endpoint)) {
    return post_to(*socket, request);
  }
  return at_place(name(), [&] {
    auto reply = post_with_curl(std::get<ServerUrl>(m_endpoint), request, m_timeout, {});
    return reply ? std::move(*reply) : throw no_reply_in_time();
  });
}

std::string webhook_name(std::string_view url) {
  const std::size_t host = url.find("://") + 3;
  const std::string_view authority = url.substr(host, url.find_first_of("/?#", host) - host);
  return fmt::format("{}{}", url.substr(0, host), authority.substr(authority.rfind('@') + 1));
}

void check_webhook(const ServerUrl& webhook) {
  std::string_view rest = webhook.url;
  const bool is_plain = consume(rest, "http://");
  if ((!is_plain && !consume(rest, "https://")) || rest.empty() || rest.starts_with('/')) {
    throw Error(Failure::usage, "a webhook is a URL that starts with https:// or http://");
  }
  const bool has_login = rest.substr(0, rest.find('/')).find('@') != std::string_view::npos;
  if (is_plain && (has_login || (!webhook.token.reveal().empty() && !is_loopback_url(rest)))) {
    throw Error(Failure::usage, "{}: the token or login would cross the network in the clear; use https",
                webhook_name(webhook.url));
  }
}

void post_to_webhook(const ServerUrl& webhook, std::string json, Duration timeout,
                     const std::stop_token& stop) {
  constexpr std::size_t longest_reply = 64 * 1024;
  at_place(webhook_name(webhook.url), [&] {
    const HttpRequest request{"", std::move(json),
                              [](std::string_view body) { return body.size() > longest_reply; }};
    const auto reply = post_with_curl(webhook, request, timeout, stop);
    if (!reply || reply->status / 100 != 2) {
      throw reply ? Error(Failure::unavailable, "answered with status {}", reply->status)
                  : Error(Failure::unavailable, "no answer came within {}", format_duration(timeout));
    }
  });
}

}  // namespace digestry::net
