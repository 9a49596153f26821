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
  // NAME.crt and NAME.key, for 127.0.0.1.
  void make_certificate(const std::string& name) const;
  // A script of tests/, with no proxy between it and loopback.
  Outcome python(const std::string& script, const std::string& words) const;

  int port = free_ports(1).front();
  std::string url = "http://127.0.0.1:" + std::to_string(port);
};

// Plays a scene of page_check.py in Chromium, with the token in the file `read`.
Outcome look_at_page(const Scratch& scratch, const std::string& url, const std::string& scene);

}  // namespace digestry::test
