#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class SecretVariables : public Sandbox {
 protected:
  SecretVariables() {
    write("../home/.profile", R"(
      export {AWS_ACCESS_KEY_ID,AWS_SECRET_ACCESS_KEY,AWS_SESSION_TOKEN,COSIGN_PASSWORD,PGPASSWORD}=hush
      export DIGESTRY_{BROKER_PASSWORD,PASSPHRASE,SECRET,TOKEN}=hush DIGESTRY_BROKER=amqp://ann:hush@127.0.0.1:1
      export HTTPS_PROXY=http://ann:hush/@hush@127.0.0.1:1/ all_proxy=ann:hush@127.0.0.1:1 https_proxy=127.0.0.1:1
      export AWS_REGION=eu-north-1 CHAT_TOKEN=mine)");
  }

  std::vector<std::string> variables_seen() const {
    const std::string text = bytes_of(path("seen"));
    const std::vector<std::string_view> lines = split_lines(text);
    return {lines.begin(), lines.end()};
  }
};

TEST_F(SecretVariables, AreAllThatAnAlertCommandLacks) {
  sh("mkdir store; echo 1 >store/a; digestry watch store; echo 2 >store/a");
  start_daemon(fmt::format(
      "[alerts]\nbatch = '50ms'\ncommand = ['sh', '-c', 'cd {}; env >part; mv part seen']", path()));
  ASSERT_TRUE(eventually([&] { return !variables_seen().empty(); }));
  EXPECT_THAT(variables_seen(), Not(Contains(HasSubstr("hush"))));
  EXPECT_THAT(
      variables_seen(),
      ::testing::IsSupersetOf({"CHAT_TOKEN=mine", "AWS_REGION=eu-north-1", "HTTPS_PROXY=http://127.0.0.1:1/",
                               "all_proxy=127.0.0.1:1", "https_proxy=127.0.0.1:1"}));
}

// Amazon's helper for registries takes the keys of AWS from its environment.
TEST_F(SecretVariables, ACredentialHelperGetsOnlyThoseThatItMayNeed) {
  const int port = free_ports(1).front();
  write("../home/.docker/config.json", R"({"credsStore": "test"})");
  write("docker-credential-test", fmt::format("#!/bin/sh\nenv >{}; exit 1", path("seen")));
  write("registry.py", R"(
import http.server, sys
class Challenge(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(401)
        self.send_header("WWW-Authenticate", 'Basic realm="test"')
        self.end_headers()
server = http.server.HTTPServer(("127.0.0.1", int(sys.argv[1])), Challenge)
print("listening", file=sys.stderr, flush=True)
server.serve_forever())");
  const auto registry = spawn(fmt::format("exec /usr/bin/python3 registry.py {}", port));
  ASSERT_TRUE(eventually([&] { return registry->errors_so_far().starts_with("listening"); }));
  EXPECT_THAT(
      run(fmt::format("chmod +x docker-*; PATH=$PWD:$PATH digestry hash oci://127.0.0.1:{}/app:v1", port)),
      CannotTell("docker-credential-test failed"));
  std::vector<std::string> secrets = variables_seen();
  std::erase_if(secrets, [](const std::string& line) { return line.find("hush") == std::string::npos; });
  EXPECT_THAT(secrets, UnorderedElementsAre("AWS_ACCESS_KEY_ID=hush", "AWS_SECRET_ACCESS_KEY=hush",
                                            "AWS_SESSION_TOKEN=hush", HasSubstr("HTTPS_PROXY="),
                                            HasSubstr("all_proxy=")));
}

using WebhookLogin = Sandbox;

TEST_F(WebhookLogin, IsSentButNeverShown) {
  const int port = free_ports(1).front();
  sh(R"(mkdir store; echo 1 >store/a; digestry watch store; echo 2 >store/a
        openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test \
          -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out ca.pem)");
  write("hook.py", R"(
import http.server, ssl, sys
class Hook(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        print(self.path, self.headers["Authorization"], file=sys.stderr, flush=True)
        self.send_error(500)
server = http.server.HTTPServer(("127.0.0.1", int(sys.argv[1])), Hook)
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.load_cert_chain("ca.pem", "key.pem")
server.socket = context.wrap_socket(server.socket, server_side=True)
server.serve_forever())");
  const auto hook = spawn(fmt::format("exec /usr/bin/python3 hook.py {}", port));
  start_daemon(
      fmt::format("[alerts]\nbatch = '50ms'\nwebhook-ca = 'work/ca.pem'\n"
                  "webhook = 'https://Aladdin:open%20sesame@127.0.0.1:{}/a@b'",
                  port));
  ASSERT_TRUE(eventually([&] { return daemon().errors_so_far().find("status 500") != std::string::npos; }));
  // The example of RFC 7617.
  EXPECT_THAT(hook->errors_so_far(), HasSubstr("/a@b Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="));
  EXPECT_THAT(daemon().errors_so_far() + cli("status --json").out, Not(HasSubstr("sesame")));
}

}  // namespace
}  // namespace digestry::test
