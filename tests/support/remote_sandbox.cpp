#include "tests/support/remote_sandbox.hpp"

#include <fmt/format.h>

#include "tests/support/network_sandbox.hpp"

namespace digestry::test {

void RemoteSandbox::start_store(const std::string& kind, const std::string& health,
                                const std::string& variables) {
  m_store = spawn(fmt::format("{} exec '{}' {} store {}", variables, source_path("tests/support/stores.sh"),
                              kind, store_port));
  ASSERT_TRUE(eventually([&] {
    return run(fmt::format("curl -sf --noproxy '*' 127.0.0.1:{}{}", store_port, health)) == 0;
  })) << m_store->errors_so_far();
  proxy = fmt::format("127.0.0.1:{}", start_proxy("requests"));
}

int RemoteSandbox::start_proxy(const std::string& log, bool has_tls) {
  const int port = free_ports(1).front();
  if (has_tls) {
    sh("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext "
       "subjectAltName=IP:127.0.0.1 "
       "-keyout key.pem -out ca.pem; cat ca.pem key.pem >tls.pem");
  }
  const auto& process = m_proxies.emplace_back(spawn(fmt::format(
      ": >{3}; exec /usr/bin/python3 '{0}' {1} {2} {3} {4}", source_path("tests/support/store_proxy.py"),
      port, store_port, log, has_tls ? "tls.pem" : "")));
  EXPECT_TRUE(eventually([&] { return process->errors_so_far().starts_with("listening"); }));
  return port;
}

void RemoteSandbox::TearDown() {
  Sandbox::TearDown();
  if (!proxy.empty()) {
    EXPECT_EQ(run("cat requests earlier | grep -Ev '^(GET|HEAD|POST /token|PUT /latest)'").out, "")
        << "it has to only read";
    EXPECT_EQ(run("grep -rlE 'digestry-secret|hunter2|aHVudGVyMg|t0ken' ../state").out, "")
        << "a credential is in the index";
  }
}

void RemoteSandbox::misbehave(const nlohmann::json& rules) const {
  // In braces, one rule comes as itself and not as a list.
  write("next", (rules.is_array() ? rules : nlohmann::json::array({rules})).dump());
  sh("mv next faults; cat requests >>earlier; : >requests");
}

int RemoteSandbox::requests(const std::string& pattern, const std::string& log) const {
  return std::stoi(run(fmt::format("grep -cE '{}' {}", pattern, log)).out);
}

std::vector<std::string> RemoteSandbox::verdict(const std::string& words) const {
  const Outcome outcome = cli("drift --json " + words);
  std::vector<std::string> found = changes_in(outcome.json());
  found.insert(found.begin(), fmt::format("exit {}", outcome.code));
  return found;
}

void RemoteSandbox::expect_page_to_serve_a_review() {
  const int port = free_ports(1).front();
  sh("umask 077; openssl rand -hex 16 >read");
  start_daemon(fmt::format("listen = '127.0.0.1:{}'\ntoken-file = 'work/read'", port));
  EXPECT_EQ(cli("drift"), 1);
  EXPECT_EQ(look_at_page(*this, fmt::format("http://127.0.0.1:{}", port), "remote"), 0);
}

}  // namespace digestry::test
