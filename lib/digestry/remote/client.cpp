#include "digestry/remote/client.hpp"

#include <algorithm>
#include <random>
#include <thread>

#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::remote {
namespace {

bool is_passing_fault(const net::Reply& reply) {
  const long status = reply.status;
  return status == 0 || status == 408 || status == 429 || status == 500 || (status >= 502 && status <= 504) ||
         (status == 400 && reply.body.find("<Code>RequestTimeout</Code>") != std::string::npos);
}

// The pause doubles with each retry and has a random part, unless the server names one.
Duration pause_before(int retry, const net::Reply& reply) {
  const std::string asked = reply.header("retry-after");
  if (const auto seconds = parse_unsigned(asked)) {
    return std::chrono::seconds(std::min<std::uint64_t>(*seconds, 86'400));
  }
  if (const auto time = if_input_allows([&] { return parse_mail_time(asked); })) {
    return *time - now();
  }
  thread_local std::minstd_rand random(std::random_device{}());
  return std::chrono::milliseconds(std::uniform_int_distribution(50, 100)(random) << retry);
}

}  // namespace

// A connection, for one request. It waits until one more may be under way.
class Client::Lease {
 public:
  explicit Lease(Client& client) : m_client(client) {
    std::unique_lock lock(client.m_mutex);
    client.m_has_room.wait(lock, [&] { return static_cast<double>(client.m_busy + 1) <= client.m_room; });
    if (client.m_idle.empty()) {
      client.m_idle.emplace_back(net::Authorities{client.m_settings.ca_file.value_or("")});
    }
    m_connection.splice(m_connection.end(), client.m_idle, std::prev(client.m_idle.end()));
    ++client.m_busy;
  }
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease() {
    const std::scoped_lock lock(m_client.m_mutex);
    m_client.m_idle.splice(m_client.m_idle.end(), m_connection);
    --m_client.m_busy;
    m_client.m_has_room.notify_one();
  }

  net::Connection* operator->() { return &m_connection.front(); }

 private:
  Client& m_client;
  std::list<net::Connection> m_connection;  // The one, as it was taken out of the list of idle ones.
};

Client::Client(Settings settings, Progress& progress)
    : m_settings(std::move(settings)),
      m_progress(progress),
      m_room(static_cast<double>(m_settings.connections.value_or(Settings::usual_connections))) {}

bool Client::allows_plain_http(const net::Url& url) const {
  return m_settings.allows_plain_http.value_or(false) || net::is_loopback(url.authority);
}

net::Reply Client::send_once(const net::Request& request, net::Receiver* receiver) {
  if (!request.url.is_secure && !allows_plain_http(request.url)) {
    throw Error(Failure::usage, "{}: plain HTTP is allowed only on loopback, unless you pass --plain-http",
                request.url.origin());
  }
  wait_until({});
  net::Reply reply =
      Lease(*this)->exchange(request, receiver, [this](std::size_t bytes) { keep_pace(bytes); });
  if (reply.breakdown == net::Breakdown::certificate) {
    throw Error(Failure::denied, "{}: {}; to trust a private CA, pass --ca-file", request.url.origin(),
                reply.detail);
  }
  return reply;
}

net::Reply Client::ask(Protocol& protocol, const Question& question, Download* download) {
  constexpr int most_retries = 5;
  for (int retry = 0, empty_in_a_row = 0; !is_down(); ++retry) {
    const std::uint64_t furthest = download != nullptr ? download->furthest() : 0;
    net::Reply reply = follow(protocol, question, download);
    // A reply that only its connection's end delimits may have been cut.
    if (download != nullptr && reply.is_success() && download->is_short() &&
        (reply.status == 206 ||
         (reply.header("content-length").empty() && reply.header("transfer-encoding").empty()))) {
      reply = {.failure = "the reply was cut short"};
    }
    note_outcome(reply);
    if (!is_passing_fault(reply)) {
      return reply;
    }
    retry = download != nullptr && download->furthest() > furthest ? 0 : retry;
    empty_in_a_row = reply.breakdown == net::Breakdown::empty ? empty_in_a_row + 1 : 0;
    if (question.may_stay_empty && empty_in_a_row == most_retries) {
      return reply;
    }
    const Duration pause = pause_before(retry, reply);
    if (retry == most_retries || pause > std::chrono::minutes{1}) {
      ++m_failures_in_a_row;
      throw Error(
          Failure::unavailable, "{}: {}, even after retries", protocol.base().origin(),
          reply.status == 0 ? reply.failure : fmt::format("it answers with the status {}", reply.status));
    }
    wait_until(deadline_in(pause));
  }
  throw Error(Failure::unavailable, "{}: it has stopped answering", protocol.base().origin());
}

net::Reply Client::follow(Protocol& protocol, const Question& question, Download* download) {
  constexpr int most_redirects = 5;
  constexpr int most_adaptations = 2;
  std::optional<net::Url> redirected;
  for (int redirects = 0, adaptations = 0;;) {
    const net::Url base = protocol.base();
    net::Request request{question.method, redirected.value_or(base.resolve(question.target)),
                         question.headers, question.form, question.most_bytes};
    request.has_seen_enough = question.has_seen_enough;
    if (base.is_secure && !request.url.is_secure) {
      throw Error(Failure::denied, "{}: it redirects or links to {}, which is not encrypted", base.origin(),
                  request.url.origin());
    }
    if (download != nullptr && download->offset() > 0) {
      request.headers.push_back(fmt::format("Range: bytes={}-", download->offset()));
    }
    const bool is_own = request.url.origin() == base.origin();
    if (is_own) {
      protocol.authorise(request);
    }
    net::Reply reply = send_once(request, download);
    if (is_own && !reply.is_success() && adaptations < most_adaptations && protocol.learn(request, reply)) {
      ++adaptations;
      continue;
    }
    if (reply.status / 100 != 3 || reply.header("location").empty() || !question.follows_redirects ||
        ++redirects > most_redirects) {
      reply.redirected_to = std::move(redirected);
      return reply;
    }
    redirected = at_place("its redirect", [&] { return request.url.resolve(reply.header("location")); });
  }
}

void Client::note_outcome(const net::Reply& reply) {
  const std::scoped_lock lock(m_mutex);
  if (reply.status == 429 || reply.status == 503) {
    m_room = std::max(1.0, m_room / 2);
  } else if (!is_passing_fault(reply)) {
    m_failures_in_a_row = 0;
    m_room = std::min(m_room + 0.1,
                      static_cast<double>(m_settings.connections.value_or(Settings::usual_connections)));
    m_has_room.notify_one();
  }
}

void Client::keep_pace(std::size_t bytes) {
  Deadline due;
  if (const std::uint64_t rate = m_settings.bandwidth.value_or(0); rate > 0 && bytes > 0) {
    const std::scoped_lock lock(m_mutex);
    due = m_paid_until = std::max(m_paid_until, deadline_in(-std::chrono::milliseconds{20})) +
                         Duration(bytes * 1'000'000'000 / rate);
  }
  wait_until(due);
}

void Client::wait_until(Deadline deadline) const {
  for (;; std::this_thread::sleep_until(std::min(deadline, deadline_in(std::chrono::milliseconds{50})))) {
    m_progress.throw_if_cancelled();
    if (m_is_abandoned) {
      throw Error(Failure::cancelled, "the work was stopped before it was done");
    }
    if (has_passed(deadline)) {
      return;
    }
  }
}

Error refusal(const net::Reply& reply, std::string_view code, std::string_view server) {
  const bool is_denied = reply.status == 401 || reply.status == 403;
  const bool is_word = !code.empty() && code.size() <= 64 && std::ranges::all_of(code, [](char one) {
    return std::isalnum(static_cast<unsigned char>(one)) != 0 || one == '_';
  });
  return {is_denied ? Failure::denied : Failure::unavailable,
          "{} {} with the status {}{}",
          server,
          is_denied ? "refuses access" : "answers",
          reply.status,
          is_word ? fmt::format(" ({})", code) : ""};
}

}  // namespace digestry::remote
