#pragma once

#include <functional>
#include <map>
#include <memory>
#include <vector>

#include "digestry/base/limits.hpp"
#include "digestry/net/url.hpp"

namespace digestry::net {

struct Request {
  std::string method = "GET";
  Url url;
  std::vector<std::string> headers;  // Each as "Name: value".
  std::string form;
  std::size_t most_bytes = limits::listing_page_bytes;  // Of a reply that is held in memory.
};

struct Reply {
  long status = 0;                             // 0 unless all of the reply came.
  std::map<std::string, std::string> headers;  // By their names in lower case.
  std::string body;
  std::string failure;  // Why the status is 0.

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

// Stays open between requests, for one thread at a time. It follows no redirect, decodes no content, and
// leaves a path as it is. Certificates are always verified, against the system's authorities and those of
// `ca_file`.
class Connection {
 public:
  // Is told of each block that comes, and of 0 bytes about once a second. It may wait, or throw.
  using Pace = std::function<void(std::size_t bytes)>;

  explicit Connection(std::string ca_file);

  // Throws Failure::denied if the server's certificate is not trusted.
  Reply exchange(const Request& request, Receiver* receiver, const Pace& pace);

 private:
  std::string m_ca_file;
  std::shared_ptr<void> m_handle;
};

}  // namespace digestry::net
