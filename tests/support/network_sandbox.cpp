#include "tests/support/network_sandbox.hpp"

#include <fmt/format.h>

namespace digestry::test {
namespace {

Outcome run_python(const Scratch& scratch, const std::string& script, const std::string& words) {
  return scratch.run(
      fmt::format("env -u http_proxy -u HTTP_PROXY -u https_proxy -u HTTPS_PROXY /usr/bin/python3 -B '{}' {}",
                  source_path("tests/" + script), words));
}

}  // namespace

NetworkSandbox::NetworkSandbox() {
  sh(R"(mkdir r; echo 1 >r/a; echo 2 >r/b; digestry watch r
    umask 077; openssl rand -hex 16 >read; openssl rand -hex 16 >admin)");
}

std::string NetworkSandbox::listening() const {
  return fmt::format("listen = '127.0.0.1:{}'\ntoken-file = 'work/read'\nadmin-token-file = 'work/admin'\n",
                     port);
}

void NetworkSandbox::serve(const std::string& config) {
  start_daemon(listening() + config);
  ASSERT_TRUE(eventually([&] { return daemon().errors_so_far().find("serving") != std::string::npos; }));
}

Outcome NetworkSandbox::python(const std::string& script, const std::string& words) const {
  return run_python(*this, script, words);
}

void NetworkSandbox::make_certificate(const std::string& name) const {
  sh(
      fmt::format("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
                  "-addext subjectAltName=IP:127.0.0.1 -keyout {0}.key -out {0}.crt",
                  name));
}

Outcome look_at_page(const Scratch& scratch, const std::string& url, const std::string& scene) {
  return run_python(scratch, "support/page_check.py",
                    fmt::format("{} {} ${{DIGESTRY_SCREENSHOTS:-}}", url, scene));
}

}  // namespace digestry::test
