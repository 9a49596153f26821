#pragma once

#include <functional>
#include <map>
#include <memory>
#include <vector>

#include "digestry/base/limits.hpp"
#include "digestry/base/time.hpp"
#include "digestry/net/url.hpp"

namespace digestry::net {

struct Request {
  std::string method = "GET";
  Url url;
  std::vector<std::string> headers;  // Each as "Name: value".
  std::string body;
  std::size_t most_bytes = limits::listing_page_bytes;  // The limit on a reply that is held in memory.
  // For the whole exchange. Without one, only 20 seconds of silence end it.
  std::optional<Duration> timeout;
  // Is shown the reply's body as it grows, and may spare the wait for the rest.
  bool (*has_seen_enough)(std::string_view body) = [](std::string_view) { return false; };
  std::string netrc;  // A file in which to look for the host's login.
};

enum class Breakdown {
  none,
  timeout,
  certificate,
  empty,  // The server promised a body, and ended its reply without a byte of it.
  other,
};

struct Reply {
  long status = 0;                             // 0 if the exchange broke down.
  std::map<std::string, std::string> headers;  // By their names in lower case.
  std::string body;
  Breakdown breakdown = Breakdown::none;
  std::string failure;  // Why it broke down, in words that stay the same from one try to the next.
  std::string detail;   // The same with the particulars, such as how long it took.

  std::optional<Url> redirected_to;  // Set by whoever has followed a redirect to get it.

  // Takes the status line, which starts the reply afresh, or a header.
  void add_head_line(std::string_view line);
  bool is_success() const { return status / 100 == 2; }
  // Empty if there is none.
  std::string header(const std::string& name) const { return headers.contains(name) ? headers.at(name) : ""; }
};

// Takes the body of a reply with a status of 2xx as it comes. It may throw, which ends the transfer.
class Receiver {
 public:
  virtual ~Receiver() = default;
  virtual void begin(const Reply& head) = 0;
  virtual void take(std::string_view block) = 0;
};

// Whom to trust for a server's certificate.
struct Authorities {
  std::string file;                   // Without one, the system's.
  bool replaces_the_systems = false;  // Otherwise the file adds to them.
};

// Stays open between requests, for one thread at a time. It follows no redirect, decodes no content, and
// leaves a path as it is. Certificates are always verified.
class Connection {
 public:
  // Is told of each block that comes, and of 0 bytes about once a second. It may wait, or throw.
  using Pace = std::function<void(std::size_t bytes)>;

  explicit Connection(Authorities authorities = {});

  Reply exchange(
      const Request& request, Receiver* receiver = nullptr, const Pace& pace = [](std::size_t) {});

 private:
  Authorities m_authorities;
  std::shared_ptr<void> m_handle;
};

}  // namespace digestry::net
