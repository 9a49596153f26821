#pragma once

#include "tests/support/sandbox.hpp"

namespace digestry::test {

// A real store on loopback, and store_proxy.py before it. The programs reach only the proxy.
class RemoteSandbox : public Sandbox {
 protected:
  // `kind` as for stores.sh. It is up once `health` answers.
  void start_store(const std::string& kind, const std::string& health, const std::string& variables = "");
  // One more, which logs to `log`. Gives its port.
  int start_proxy(const std::string& log, bool has_tls = false);
  void stop_store() { m_store.reset(); }
  void TearDown() override;

  // Of a daemon that it starts. The root `far` has to have one modified item.
  void expect_page_to_serve_a_review();
  void misbehave(const nlohmann::json& rules) const;
  // How many requests since the last misbehave() match this extended regular expression.
  int requests(const std::string& pattern, const std::string& log = "requests") const;
  // Its exit code, and then each change.
  std::vector<std::string> verdict(const std::string& words = "") const;

  int store_port = free_ports(1).front();
  std::string proxy;  // As HOST:PORT.

 private:
  std::unique_ptr<Process> m_store;
  std::vector<std::unique_ptr<Process>> m_proxies;
};

}  // namespace digestry::test
