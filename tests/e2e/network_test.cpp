#include <fmt/format.h>

#include <csignal>

#include "digestry/api/wire/wire.hpp"
#include "tests/support/network_sandbox.hpp"

namespace digestry::test {
namespace {

class Network : public NetworkSandbox {
 protected:
  Outcome remote(const std::string& token, const std::string& words) const {
    return run(fmt::format("DIGESTRY_TOKEN=$(cat {}) digestry --server {} {}", token, url, words));
  }

  // The status goes to standard error.
  Outcome get(const std::string& target, const std::string& options = "") const {
    return run(fmt::format(
        R"x(curl -s --noproxy '*' -w '%{{stderr}}%{{http_code}}' -H "Authorization: Bearer $(cat read)" {} '{}{}')x",
        options, url, target));
  }
};

TEST_F(Network, IsAsItsDescriptionSays) {
  sh("mkdir other; echo 3 >r/a; echo 4 >r/$'\\xff'");
  serve();
  std::string routes = " canon";
  std::ranges::for_each(all_routes(), [&](std::string_view route) { routes += fmt::format(" {}", route); });
  EXPECT_EQ(python("support/api_conformance.py", url + routes), 0);
}

TEST_F(Network, NeedsATokenAndOffLoopbackTls) {
  write("open.toml", "listen = '127.0.0.1:1'");
  EXPECT_THAT(run("digestryd --check-config open.toml").err, HasSubstr("needs a token"));
  write("plain.toml", "listen = '0.0.0.0:1'\ntoken-file = 'read'");
  EXPECT_THAT(run("digestryd --check-config plain.toml").err, HasSubstr("needs TLS"));
}

TEST_F(Network, TheCommandHasTheRightsOfItsToken) {
  serve();
  sh("echo 3 >r/a; echo wrong >wrong");
  EXPECT_EQ(remote("read", "match r/b"), 0);
  EXPECT_EQ(remote("read", "drift"), 1);
  EXPECT_THAT(remote("wrong", "drift"), CannotTell("with one of the daemon's tokens"));
  EXPECT_THAT(remote("read", "accept r"), CannotTell("the read-only token"));
  EXPECT_EQ(remote("admin", "accept r"), 0);
  EXPECT_THAT(cli("log").out, HasSubstr("the admin token from 127.0.0.1"));
  EXPECT_THAT(daemon().errors_so_far(), Not(HasSubstr(sh("cat admin"))));
}

TEST_F(Network, TheCommandVerifiesTheCertificate) {
  make_certificate("ours");
  make_certificate("other");
  serve("tls-cert = 'work/ours.crt'\ntls-key = 'work/ours.key'");
  EXPECT_THAT(remote("read", "drift"), CannotTell("http://127.0.0.1:"));
  url = fmt::format("https://127.0.0.1:{}", port);
  EXPECT_EQ(remote("read", "drift --server-ca ours.crt"), 0);
  EXPECT_THAT(remote("read", "drift --server-ca other.crt").err, HasSubstr("certificate"));
  EXPECT_THAT(remote("read", "drift"), CannotTell("self-signed certificate"));
  url = fmt::format("https://localhost:{}", port);
  EXPECT_THAT(remote("read", "drift --server-ca ours.crt").err, HasSubstr("certificate"));
}

TEST_F(Network, PagesOfDriftAddUpToAll) {
  sh("cd r; for i in {10..34}; do echo $i >$i; done");
  serve();
  std::vector<std::string> paged;
  nlohmann::json page = get("/v1/drift?limit=10").json();
  for (;; page = get("/v1/drift", "-G -d limit=10 --data-urlencode 'after=" + page.value("next", "") + "'")
                     .json()) {
    EXPECT_EQ(page["total"], 25);
    EXPECT_LE(page["changes"].size(), 10U);
    std::ranges::copy(changes_in(page), std::back_inserter(paged));
    if (!page.contains("next")) {
      break;
    }
  }
  EXPECT_EQ(paged, drift());
}

TEST_F(Network, RefusesWhatIsTooLarge) {
  serve();
  EXPECT_EQ(get("/v1/match", "-d x -H 'Content-Length: 300000000'").err, "413");
  EXPECT_EQ(get("/v1/status", "-H \"X: $(printf %9000s x | tr ' ' x)\"").err, "400");
  EXPECT_EQ(get("/v1/status").err, "200");
}

TEST_F(Network, SlowClientsStarveNobodyAndAreDropped) {
  serve();
  EXPECT_EQ(run(fmt::format(R"(/usr/bin/python3 - <<'END'
import http.client, socket
slow = [socket.create_connection(("127.0.0.1", {0}), 60) for _ in range(400)]
for one in slow[-10:]:
    one.send(b"GET /healthz HTTP/1.1\r\nX: ")
prompt = http.client.HTTPConnection("127.0.0.1", {0}, 60)
prompt.request("GET", "/healthz")
assert prompt.getresponse().status == 200
while slow[-1].recv(999):
    pass
END)",
                            port)),
            0);
}

TEST_F(Network, AWebhookIsTriedUntilItTakesAFindingAlsoAfterARestart) {
  write("status", "503");
  const auto hook =
      spawn(fmt::format("exec /usr/bin/python3 -B '{}' {}", source_path("tests/support/webhook.py"), port));
  const std::string config = fmt::format(
      "[alerts]\nbatch = '100ms'\ncommand = ['true']\nwebhook = '{}/secret?key=1'\nwebhook-token-file = "
      "'work/read'\n",
      url);
  start_daemon(config);
  sh("echo 3 >r/a");
  ASSERT_TRUE(eventually([&] { return cli("status").out.find("status 503") != std::string::npos; }));
  EXPECT_THAT(cli("status --json").out + daemon().errors_so_far(), Not(HasSubstr("secret")));
  stop_daemon();
  EXPECT_EQ(ask("status")["failingAlerts"].at(0)["channel"], "webhook");

  write("status", "204");
  start_daemon(config);
  ASSERT_TRUE(eventually([&] { return !ask("status").contains("failingAlerts"); }));
  const nlohmann::json posted = run("cat posted").json();
  EXPECT_EQ(posted["path"], "/secret?key=1");
  EXPECT_EQ(posted["headers"]["Authorization"], "Bearer " + sh("cat read"));
  EXPECT_THAT(changes_in(posted["body"]), ElementsAre("modified a"));
  hook->signal(SIGTERM);
  hook->wait();

  write("bad.toml", "[alerts]\nwebhook = 'http://hooks.example/x'\nwebhook-token-file = 'read'");
  EXPECT_THAT(run("digestryd --check-config bad.toml").err, HasSubstr("in the clear"));
}

TEST_F(Network, TheAlertRulesFireAndUseOnlyMetricsThatExist) {
  const std::string rules = source_path("packaging/prometheus/digestry.rules.yml");
  EXPECT_EQ(run("promtool check rules " + rules), 0);
  EXPECT_EQ(run("promtool test rules " + source_path("tests/support/alert_rules_test.yml")), 0);
  serve();
  write("metrics", get("/metrics").out);
  EXPECT_EQ(sh("grep -o 'digestry_[a-z_]*' " + rules +
               " | sort -u | while read -r one; do grep -q ^$one metrics || echo $one; done"),
            "digestry_bus_connected\ndigestry_fleet_connected");
}

TEST_F(Network, PromtoolAcceptsTheMetrics) {
  sh(R"(mkdir q; echo 1 >q/a; digestry watch q --name 'a"b'; echo 3 >r/a)");
  serve();
  write("metrics", get("/metrics").out);
  EXPECT_EQ(run("promtool check metrics <metrics"), 0);
  EXPECT_EQ(run(R"(grep -x 'digestry_.*drift.*{root="r"} 1' metrics)"), 0) << sh("cat metrics");
}

}  // namespace
}  // namespace digestry::test
