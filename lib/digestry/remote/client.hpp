#pragma once

#include <condition_variable>
#include <list>
#include <mutex>

#include "digestry/remote/download.hpp"

namespace digestry::remote {

// What one kind of server expects of its requests. Any thread may call it.
class Protocol {
 public:
  virtual ~Protocol() = default;
  virtual net::Url base() = 0;
  // Is never shown a request for another origin, so credentials cannot follow a redirect or a link.
  virtual void authorise(net::Request& request) = 0;
  // Takes a region, the time or a token from a refusal. True if the request is now worth sending again.
  virtual bool learn(const net::Request& request, const net::Reply& refusal) = 0;
};

// A request whose target may be a path, or a whole URL that the server has named.
struct Question {
  std::string method = "GET";
  std::string target;
  std::vector<std::string> headers;
  std::string form;
  std::size_t most_bytes = limits::listing_page_bytes;
  bool follows_redirects = true;
  bool may_stay_empty = false;  // If each retry ends in Breakdown::empty, the last reply is returned.
  decltype(net::Request::has_seen_enough) has_seen_enough = net::Request().has_seen_enough;
};

// Sends the requests of any number of threads, within the caps on connections and bandwidth. It retries after
// a passing fault, and in the end throws Failure::unavailable. Any other reply is returned.
class Client {
 public:
  Client(Settings settings, Progress& progress);

  net::Reply ask(Protocol& protocol, const Question& question, Download* download = nullptr);
  // Without credentials, and without a second try.
  net::Reply send_once(const net::Request& request, net::Receiver* receiver = nullptr);

  bool allows_plain_http(const net::Url& url) const;
  // Without this, a store that is away would have each of a million objects tried six times.
  bool is_down() const { return m_failures_in_a_row >= 16; }
  void abandon() { m_is_abandoned = true; }

 private:
  class Lease;

  net::Reply follow(Protocol& protocol, const Question& question, Download* download);
  void keep_pace(std::size_t bytes);
  void wait_until(Deadline deadline) const;
  void note_outcome(const net::Reply& reply);

  Settings m_settings;
  Progress& m_progress;
  std::atomic<bool> m_is_abandoned = false;
  std::atomic<unsigned> m_failures_in_a_row = 0;

  std::mutex m_mutex;  // Guards the rest.
  std::condition_variable m_has_room;
  std::list<net::Connection> m_idle;
  std::uint64_t m_busy = 0;
  double m_room;  // How many requests may be under way. It is halved when the server asks for less.
  Deadline m_paid_until;
};

// For a reply that is no success. Of its body, only `code` is quoted.
Error refusal(const net::Reply& reply, std::string_view code, std::string_view server = "the store");

}  // namespace digestry::remote
