#pragma once

#include "tests/support/sandbox.hpp"

namespace digestry::test {

// With a watched store in r/, and two tokens in the files `read` and `admin`.
class NetworkSandbox : public Sandbox {
 protected:
  NetworkSandbox();

  std::string listening() const;
  // Returns when the daemon answers at `port`.
  void serve(const std::string& config = "");
  // A script of tests/, with no proxy between it and loopback.
  Outcome python(const std::string& script, const std::string& words) const;

  int port = free_ports(1).front();
  std::string url = "http://127.0.0.1:" + std::to_string(port);
};

}  // namespace digestry::test
