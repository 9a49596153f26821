#include <csignal>
#include <map>

#include "tests/support/network_sandbox.hpp"
#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

using Texts = std::vector<std::string>;

// Each host has its store in HOST/store, and its index beside that.
class Fleet : public Sandbox {
 protected:
  void SetUp() override { sh("chmod 711 .. ."); }

  void TearDown() override {
    for (auto& [name, daemon] : m_daemons) {
      daemon->signal(SIGTERM);
      EXPECT_EQ(daemon->wait(), 0) << name;
    }
    for (Process* const server : {m_standby.get(), m_database.get()}) {
      if (server != nullptr) {
        server->signal(SIGQUIT);
        server->wait();
      }
    }
  }

  std::string url(const std::string& role = "owner") const {
    return fmt::format("postgresql://{}@127.0.0.1:{}/postgres", role, m_ports[0]);
  }
  // The first of its two servers is not there.
  std::string url_with_failover() const {
    return fmt::format("postgresql://owner:hunter2@127.0.0.1:{},127.0.0.1:{}/postgres", m_ports[1],
                       m_ports[0]);
  }

  std::string psql(const std::string& role = "owner") const {
    return "psql -XAtq -v ON_ERROR_STOP=1 " + url(role);
  }
  Outcome try_sql(const std::string& text, const std::string& role = "owner") const {
    return run(psql(role) + " <<'SQL'\n" + text + "\nSQL");
  }
  std::string sql(const std::string& text) const { return sh(psql() + " <<'SQL'\n" + text + "\nSQL"); }

  void start_database() {
    m_database = spawn(
        fmt::format("exec {} pg {} -c fsync=off", source_path("tests/support/postgres.sh"), m_ports[0]));
    ASSERT_TRUE(eventually([&] { return try_sql("SELECT 1") == 0; })) << m_database->errors_so_far();
  }

  // Returns its URL, but for the role.
  std::string start_standby() {
    std::string place = fmt::format("@127.0.0.1:{}/postgres", m_ports[1]);
    sh(fmt::format(
        "pg_basebackup -d {} -D standby -R -c fast --no-sync; ((EUID)) || chown -R postgres standby", url()));
    m_standby = spawn(
        fmt::format("exec {} standby {} -c fsync=off", source_path("tests/support/postgres.sh"), m_ports[1]));
    return place;
  }

  // The last of its processes has to be gone before another server can start.
  void kill_database() {
    m_database->signal(SIGSTOP);
    const std::string children = sh(fmt::format("xargs </proc/{0}/task/{0}/children", m_database->id()));
    run("kill -KILL " + children);
    m_database->signal(SIGKILL);
    m_database->wait();
    m_database.reset();
    ASSERT_TRUE(eventually([&] {
      return run("for id in " + children + "; do ! grep -qs . /proc/$id/cmdline || exit 1; done") == 0;
    }));
  }

  void start_host(const std::string& directory, std::string words = "") {
    words = words.empty() ? fmt::format("--fleet {} --host-name {}", url(), directory) : words;
    write(directory + "/daemon.toml", "heartbeat = '300ms'\ndb = 'index.db'\n");
    auto& daemon = m_daemons[directory] =
        spawn(fmt::format("exec $plainly digestryd --config {}/daemon.toml {}", directory, words));
    ASSERT_TRUE(eventually([&] { return daemon->errors_so_far().find("listens at") != std::string::npos; }))
        << daemon->errors_so_far();
  }

  void end_host(const std::string& directory, int signal = SIGTERM) {
    m_daemons.at(directory)->signal(signal);
    EXPECT_EQ(m_daemons.at(directory)->wait(), signal == SIGKILL ? 128 + SIGKILL : 0);
    m_daemons.erase(directory);
  }

  Outcome on(const std::string& host, const std::string& words) const {
    return cli(words + " --db " + host + "/index.db");
  }
  Outcome fleet(const std::string& words) const { return cli(words + " --json --fleet " + url()); }
  nlohmann::json shipping(const std::string& host) const {
    return on(host, "status --json").json().at("fleet");
  }

  void add_store(const std::string& host, const std::string& options = "") const {
    sh(
        fmt::format("mkdir -p {0}/store/lib; cd {0}; echo app >store/app; echo lib >store/lib/x.so; digestry "
                    "watch store --db index.db {1}",
                    host, options));
  }

  bool comes_to(const std::string& words, int code) const {
    return eventually([&] { return fleet(words) == code; });
  }
  bool comes_to(const std::string& words, const ::testing::Matcher<Outcome>& outcome) const {
    return eventually([&] { return outcome.Matches(fleet(words)); });
  }

  std::string state_of(const std::string& name) const {
    const Outcome answer = fleet("status");
    if (answer.out.empty()) {  // The first host may not have made the tables yet.
      return "unknown";
    }
    const nlohmann::json status = answer.json();
    const auto host = std::ranges::find(status.at("hosts"), name,
                                        [](const nlohmann::json& one) { return one.value("host", ""); });
    return host == status.at("hosts").end() ? "unknown" : host->value("state", "");
  }

  // By sqlite3 and psql, the two journals are equal row for row. So is the drift that either side tells of.
  void expect_fleet_to_equal(const Texts& hosts) const {
    for (const std::string& host : hosts) {
      std::vector<nlohmann::json> own;
      std::vector<nlohmann::json> in_fleet;
      EXPECT_TRUE(eventually([&] {
        own = on(host, "drift --json").json().at("changes");
        const Outcome answer = fleet("drift");
        in_fleet.clear();
        for (nlohmann::json change :
             answer.out.empty() ? nlohmann::json::array() : answer.json().at("changes")) {
          if (change.at("host") == host) {
            change.erase("host");
            in_fleet.push_back(change);
          }
        }
        std::ranges::sort(own, std::less<>());
        std::ranges::sort(in_fleet, std::less<>());
        return shipping(host).at("lag") == 0 && own == in_fleet;
      })) << host
          << ": " << nlohmann::json(own).dump().substr(0, 3000)
          << "\nbut: " << nlohmann::json(in_fleet).dump().substr(0, 3000);
      EXPECT_EQ(
          sh("sqlite3 -readonly " + host +
             "/index.db 'SELECT sequence, lower(hex(hash)) FROM journal' | sha256sum"),
          sh(fmt::format(
              R"({} -c "SELECT j.sequence, encode(j.hash, 'hex') FROM digestry.journal j JOIN digestry.host h
                               ON (name, h.enrolment) = (host, j.enrolment) WHERE host = '{}' ORDER BY 1" | sha256sum)",
              psql(), host)));
    }
  }

  // Until it ends, each batch stops after its rows have arrived and before they are committed.
  std::unique_ptr<Process> hold_batches() const {
    auto holder = spawn("exec " + psql() +
                        " -c 'SET client_connection_check_interval = 50' -c 'BEGIN; LOCK digestry.file; "
                        "SELECT pg_sleep(300)'");
    EXPECT_TRUE(eventually(
        [&] { return sql("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'") == "1"; }));
    return holder;
  }

  void await_held_batches(int count) const {
    ASSERT_TRUE(eventually([&] {
      return sql("SELECT count(*) FROM pg_stat_activity WHERE query LIKE 'COPY%' AND wait_event_type = "
                 "'Lock'") == std::to_string(count);
    }));
  }

 private:
  std::vector<int> m_ports = free_ports(2);
  std::unique_ptr<Process> m_database;
  std::unique_ptr<Process> m_standby;
  std::map<std::string, std::unique_ptr<Process>> m_daemons;
};

Texts places_in(const nlohmann::json& answer) {
  Texts places;
  for (const nlohmann::json& hit : answer.at("hits")) {
    places.push_back(fmt::format("{} {}{}{}", hit.value("host", ""), hit.value("path", ""),
                                 hit.at("recorded") ? " recorded" : "", hit.at("current") ? " current" : ""));
  }
  return places;
}

// Each path of a comparison, with the first host that has its rarest variant.
Texts outsiders_in(const nlohmann::json& answer) {
  Texts outsiders;
  for (const nlohmann::json& one : answer.at("disagreements")) {
    outsiders.push_back(one.value("path", "") + " " +
                        one.at("variants").back().at("hosts").at(0).get<std::string>());
  }
  return outsiders;
}

TEST_F(Fleet, ListsTheCopiesOfWhatAnyHostHasRevoked) {
  start_database();
  for (const std::string host : {"a", "b"}) {
    add_store(host);
    start_host(host);
  }
  ASSERT_TRUE(comes_to("drift", 0));
  const auto lists = [&](const Texts& wanted) {
    return eventually([&] {
      Texts copies;
      for (const nlohmann::json& change : fleet("drift").json().value("changes", nlohmann::json())) {
        copies.push_back(change.value("host", "") + " " + change.value("change", ""));
      }
      std::ranges::sort(copies);
      return copies == wanted;
    });
  };
  sh("sha1sum a/store/app >list; echo none | sha256sum >>list");
  EXPECT_EQ(on("a", "revoke --from list --reason backdoor"), 0);
  EXPECT_TRUE(lists({"a revoked", "b revoked"})) << fleet("drift");
  EXPECT_THAT(fleet("find --from list"), ExitsSaying(0, R"("host":"b")"));
  sh("rm a/store/app");
  EXPECT_TRUE(lists({"b revoked"})) << fleet("drift");
  EXPECT_THAT(fleet("drift --since 1h"), ExitsSaying(1, R"("reverted":true)"));
  EXPECT_EQ(on("a", "revoke --undo --from list"), 0);
  EXPECT_TRUE(comes_to("drift", 0)) << fleet("drift");
}

TEST_F(Fleet, AHostCopiesRevocationsButNoUndoAndNoExcuseForARemoval) {
  start_database();
  for (const std::string host : {"a", "b"}) {
    add_store(host);
    start_host(host);
  }
  ASSERT_TRUE(eventually([&] { return state_of("a") + state_of("b") == "reportingreporting"; }));
  ASSERT_TRUE(comes_to("drift", 0));
  sh("cp a/store/app app; sha1sum app >list; echo none | md5sum >weak");
  EXPECT_EQ(on("a", "revoke --from weak --reason rumour"), 0);
  sh("digestry watch a/store --db a/index.db --alg md5");
  ASSERT_TRUE(
      eventually([&] { return fleet("drift").out.find("revoke --fleet' on b") != std::string::npos; }));
  EXPECT_THAT(fleet("drift"), CannotTell("the fleet cannot search"));
  EXPECT_EQ(on("a", "revoke --undo --from weak"), 0);
  ASSERT_TRUE(comes_to("drift", 0));

  EXPECT_EQ(on("a", "revoke app --reason backdoor"), 0);
  ASSERT_TRUE(comes_to("drift", 1));
  EXPECT_EQ(fleet("find app").json()["revocation"], "in the fleet, on a: backdoor");
  EXPECT_THAT(fleet("find --from list"), ExitsSaying(0, "on a: backdoor"));
  const std::string copy = "revoke --fleet " + url();
  EXPECT_EQ(on("b", "match app"), 0);
  EXPECT_THAT(on("b", copy), ExitsSaying(0, "1 digest"));
  EXPECT_THAT(on("b", "match app"), ExitsSaying(1, "on a: backdoor"));
  sh("rm b/store/app");
  EXPECT_THAT(changes_in(on("b", "drift --json").json()), ElementsAre("removed app"));
  EXPECT_EQ(on("b", "accept store"), 0);
  EXPECT_EQ(on("b", "drift"), 0);

  EXPECT_EQ(on("a", "revoke --undo app"), 0);
  ASSERT_TRUE(eventually([&] {
    return sh(fmt::format("psql -XAtc 'SELECT count(*) FROM digestry.journal WHERE event IN (34, 35)' {}",
                          url())) == "5";
  }));
  EXPECT_THAT(on("a", copy), ExitsSaying(0, "0 digests"));
  EXPECT_EQ(on("b", copy), 0);
  EXPECT_THAT(on("b", "match app"), ExitsSaying(1, "on a: backdoor"));
  end_host("a");
  ASSERT_TRUE(eventually([&] { return state_of("a") == "silent"; }));
  EXPECT_THAT(on("b", copy), CannotTell("has disconnected"));
}

TEST_F(Fleet, RulesHoldInTheFleetTooAndThePageListsItsHosts) {
  start_database();
  add_store("a");
  add_store("b");
  sh(R"(echo planted >a/store/planted; digestry watch a/store --db a/index.db --policy write-once --settle 0s --rule index=mutable
        echo new | tee a/store/new >a/store/index; rm a/store/app; umask 077; openssl rand -hex 16 >read)");
  start_host("b");
  ASSERT_TRUE(eventually([&] { return state_of("b") == "reporting"; }));
  const int port = free_ports(1).front();
  start_host("a",
             fmt::format("--fleet {} --host-name a --listen 127.0.0.1:{} --token-file read", url(), port));
  EXPECT_THAT(changes_in(on("a", "drift --json").json()), ElementsAre("added planted"));
  sh("echo other >a/store/app");
  expect_fleet_to_equal({"a"});
  EXPECT_EQ(fleet("drift --only modified").json()["filtered"], 1);
  end_host("b");
  EXPECT_EQ(look_at_page(*this, fmt::format("http://127.0.0.1:{}", port), "hosts"), 0);
}

TEST_F(Fleet, OneCommandSaysWhichHostsHoldADigestAndWhichHaveDrifted) {
  start_database();
  EXPECT_THAT(fleet("drift").err, HasSubstr("no digestry tables yet"));
  for (const std::string host : {"a", "b", "c"}) {
    add_store(host);
    start_host(host, host == "c" ? "--host-name c --fleet " + url_with_failover() : "");
  }
  ASSERT_TRUE(eventually(
      [&] { return state_of("a") + state_of("b") + state_of("c") == "reportingreportingreporting"; }));
  ASSERT_TRUE(comes_to("drift", 0));
  EXPECT_EQ(fleet("fleet compare"), 0);
  EXPECT_THAT(on("c", "status --json").out, Not(HasSubstr("hunter2")));

  sh("cp a/store/app original; echo tampered >b/store/app; mv c/store/lib/x.so c/store/$'\\xff\\n\\'; --'; "
     "chmod +x c/store/app");
  expect_fleet_to_equal({"a", "b", "c"});
  EXPECT_EQ(fleet("drift store"), 1);
  EXPECT_THAT(cli("drift --fleet " + url()).out, HasSubstr("modified  b/store:app"));
  EXPECT_THAT(places_in(fleet("find original").json()),
              ElementsAre("a app recorded current", "c app recorded current", "b app recorded"));
  EXPECT_THAT(places_in(fleet("find gitBlob:" + sh("git hash-object b/store/app")).json()),
              ElementsAre("b app current"));
  EXPECT_EQ(fleet("find " + sh("echo never | sha256sum | cut -c-64")), 1);

  const std::string sha1 = "sha1:" + sh("sha1sum <original | cut -c-40");
  EXPECT_THAT(fleet("find " + sha1), CannotTell("pass --accept sha1"));
  EXPECT_EQ(fleet("find --accept sha1 " + sha1), 0);
  for (const auto& [unanswerable, cause] :
       Causes{{"find a/store", "for a tree, ask about one of its files"},
              {"drift elsewhere", "watches a root named 'elsewhere'"},
              {"drift --full", "does not go with --fleet"},
              {"fleet compare store nothing", "there is nothing to compare"}}) {
    EXPECT_THAT(fleet(unanswerable), CannotTell(cause)) << unanswerable;
  }

  const Outcome compared = fleet("fleet compare store lib");
  ASSERT_EQ(compared, 1);
  EXPECT_EQ(compared.json().at("disagreements"),
            nlohmann::json::parse(fmt::format(R"([{{"root": "store", "path": "lib/x.so", "variants": [
      {{"digest": {{"sha256": "{}"}}, "mode": "100644", "hosts": ["a", "b"]}}, {{"digest": null, "hosts": ["c"]}}]}}])",
                                              sh("echo lib | sha256sum | cut -c-64"))));
  EXPECT_EQ(fleet("fleet compare").json().at("disagreements").size(), 3);

  ASSERT_EQ(on("b", "accept store"), 0);
  ASSERT_EQ(on("c", "accept store"), 0);
  EXPECT_TRUE(comes_to("drift", 0));
  EXPECT_EQ(fleet("fleet compare"), 1);
}

// tests/compatibility/make-fleet-dump.sh shows what its hosts held.
TEST_F(Fleet, ADatabaseOfTheFirstFormatAnswersAlikeBeforeAndAfterItsMigration) {
  start_database();
  sh(psql() + " -f " + source_path("tests/compatibility/fleet-v1.sql") + " -f " +
     source_path("schema/fleet-roles.sql"));
  sql("CREATE ROLE audit LOGIN IN ROLE digestry_auditor");
  const std::string as_auditor = " --max-silence 36500d --fleet " + url("audit");
  const std::string rows =
      "SELECT jsonb_strip_nulls(to_jsonb(j)) FROM digestry.journal j ORDER BY 1; SELECT f FROM digestry.file "
      "f ORDER BY 1";
  const std::string rows_before = sql(rows);
  sh("echo app >app");
  for (const std::string& version :
       {std::string("1"), sh("ls " + source_path("schema/fleet") + " | wc -l")}) {
    ASSERT_EQ(sql("SELECT count(*) FROM digestry.migration"), version);
    EXPECT_EQ(sql(rows), rows_before);
    EXPECT_THAT(drift(as_auditor), ElementsAre("modified app"));
    EXPECT_THAT(places_in(ask("find app" + as_auditor)),
                ElementsAre("a app recorded current", "c app recorded current", "b app recorded"));
    EXPECT_THAT(outsiders_in(ask("fleet compare" + as_auditor)), ElementsAre("app b", "lib/x.so c"));
    ASSERT_EQ(fleet("fleet migrate"), 0);
  }
  add_store("d");
  start_host("d");
  ASSERT_TRUE(eventually([&] { return state_of("d") == "reporting"; }));
  EXPECT_THAT(outsiders_in(ask("fleet compare" + as_auditor)), ElementsAre("app b", "lib/x.so c"));
}

// Its hosts held the same as those of the first format.
TEST_F(Fleet, ADatabaseOfTheSecondFormatOpensWhole) {
  start_database();
  sh(psql() + " -f " + source_path("tests/compatibility/fleet-v2.sql"));
  ASSERT_EQ(sql("SELECT count(*) FROM digestry.migration"), "2");
  const std::string rows =
      "SELECT host, sequence, hash FROM digestry.journal ORDER BY 1, 2; "
      "SELECT host, path, mode, sha256 FROM digestry.file ORDER BY 1, 2";
  const std::string rows_before = sql(rows);
  ASSERT_EQ(fleet("fleet migrate"), 0);
  EXPECT_EQ(sql(rows), rows_before);

  const std::string of_any_age = " --max-silence 36500d --fleet " + url();
  sh("echo app >app");
  EXPECT_THAT(drift(of_any_age), ElementsAre("modified app"));
  EXPECT_THAT(places_in(ask("find app" + of_any_age)),
              ElementsAre("a app recorded current", "c app recorded current", "b app recorded"));
  add_store("d");
  start_host("d");
  ASSERT_TRUE(eventually([&] { return state_of("d") == "reporting"; }));
  EXPECT_THAT(outsiders_in(ask("fleet compare" + of_any_age)), ElementsAre("app b", "lib/x.so c"));
}

TEST_F(Fleet, ShowsTheSignedProvenanceThatAHostHasImported) {
  start_database();
  add_store("a");
  add_store("b");
  sh(R"(openssl genpkey -quiet -algorithm ED25519 -out ci.pem; openssl pkey -in ci.pem -pubout -out ci.pub
        echo '{"invocation":{"configSource":{"uri":"git+https://git.example/app@refs/tags/v1"}}}' >predicate
        digestry emit intoto a/store/app --key ci.pem --predicate-type https://slsa.dev/provenance/v0.2 --predicate predicate >p
        digestry import p --key ci.pub --identity pkg:generic/app@1 --db a/index.db; digestry import p --db b/index.db)");
  start_host("a");
  start_host("b");
  const auto sources = [&] {
    Texts found;
    const Outcome outcome = fleet("find gitBlob:$(git hash-object a/store/app)");
    for (const nlohmann::json& hit : outcome.out.empty() ? nlohmann::json() : outcome.json().at("hits")) {
      found.push_back(fmt::format("{} {} {}", hit.value("host", ""), hit.value("source", ""),
                                  hit.value("/provenance/ref"_json_pointer, "-")));
    }
    return found;
  };
  EXPECT_TRUE(eventually([&] {
    return sources() == Texts{"a file refs/tags/v1", "b file -", "a evidence refs/tags/v1"};
  })) << ::testing::PrintToString(sources());
  ASSERT_EQ(on("a", "record a/store/lib/x.so --identity pkg:generic/app@1 --replace"), 0);
  EXPECT_TRUE(eventually([&] { return sources() == Texts{"a file -", "b file -"}; }));
}

TEST_F(Fleet, HostsAreComparedByTheirFilesWhetherOrNotTheirSlicesHaveBeenDigested) {
  start_database();
  for (const std::string host : {"a", "b", "c"}) {
    sh(fmt::format("mkdir -p {0}/store; seq 600 | split -l1 -da3 - {0}/store/", host));
    add_store(host);
    start_host(host);
  }
  const auto await_digests = [&] {
    expect_fleet_to_equal({"a", "b", "c"});
    ASSERT_TRUE(
        eventually([&] { return sql("SELECT count(*) FROM digestry.slice WHERE digest IS NULL") == "0"; }));
  };
  await_digests();
  ASSERT_TRUE(comes_to("fleet compare", 0));

  sh("echo other >a/store/007; chmod +x b/store/100; rm c/store/599; mv a/store/300 a/store/new");
  const Texts expected{"007 a", "100 b", "300 a", "599 c", "new a"};
  await_digests();
  EXPECT_EQ(outsiders_in(fleet("fleet compare").json()), expected);

  // A batch that no report has followed yet.
  sql("ALTER TABLE digestry.host DISABLE TRIGGER reported");
  sh("echo 8 >a/store/007; echo other >c/store/008");
  expect_fleet_to_equal({"a", "c"});
  EXPECT_THAT(outsiders_in(fleet("fleet compare").json()),
              ElementsAre("008 c", "100 b", "300 a", "599 c", "new a"));
}

TEST_F(Fleet, ASilentHostOrAnUnreadablePlaceIsNeverClean) {
  start_database();
  ASSERT_EQ(fleet("fleet migrate"), 0);
  EXPECT_THAT(fleet("drift").err, HasSubstr("it has no hosts"));
  add_store("a");
  add_store("b");
  start_host("a");
  ASSERT_TRUE(comes_to("drift", 0));

  ASSERT_EQ(fleet("fleet enrol b"), 0);
  EXPECT_THAT(fleet("drift"), CannotTell("has not reported since it was enrolled"));
  EXPECT_THAT(cli("drift --format junit --fleet " + url()).out, HasSubstr("<error"));
  start_host("b");
  ASSERT_TRUE(comes_to("drift", 0));
  EXPECT_THAT(fleet("drift --max-silence 0s"), CannotTell("has been silent"));

  sh("chmod 0 b/store/lib");
  ASSERT_TRUE(comes_to("drift", CannotTell("Permission denied")));
  EXPECT_EQ(fleet("drift").json()["problems"][0]["host"], "b");
  sh("chmod 755 b/store/lib");
  ASSERT_TRUE(comes_to("drift", 0));

  const std::string backend = sql("SELECT backend FROM digestry.host WHERE name = 'b'");
  sh("kill -STOP " + backend);
  EXPECT_TRUE(eventually([&] { return shipping("b").at("connected") == false; }));
  sh("kill -CONT " + backend);
  ASSERT_TRUE(comes_to("drift", 0));

  end_host("b", SIGKILL);
  ASSERT_TRUE(comes_to("drift", CannotTell("b: it has disconnected")));
  EXPECT_EQ(state_of("b"), "silent");
  EXPECT_EQ(fleet("drift").json()["complete"], false);
  EXPECT_THAT(fleet("find " + sh("echo never | sha256sum | cut -c-64")),
              CannotTell("b: it has disconnected"));
  EXPECT_THAT(fleet("fleet compare"), CannotTell("b: it has disconnected"));
  EXPECT_THAT(places_in(fleet("find a/store/app").json()),
              ElementsAre("a app recorded current", "b app recorded current"));

  ASSERT_EQ(fleet("fleet retire b --reason scrapped"), 0);
  EXPECT_EQ(fleet("drift"), 0);
  EXPECT_THAT(places_in(fleet("find a/store/app").json()), ElementsAre("a app recorded current"));
  EXPECT_THAT(fleet("fleet retire nobody"), CannotTell("it has no host 'nobody'"));
}

TEST_F(Fleet, KnowsOfRefsChecksumsAndPoliciesWhatEachHostKnows) {
  start_database();
  add_store("a", "--policy append-only --settle 1h --self-check");
  sh(R"(mkdir b; git init -q b/store; cd b/store; echo 1 >f; git add f; git commit -qm one; git tag v1; git commit -qm two --allow-empty
        digestry watch . --db ../index.db)");
  start_host("a");
  start_host("b");
  sh("echo new >a/store/arriving; sha256sum </dev/null | cut -c-64 >a/store/app.sha256; git -C b/store tag "
     "-f v1");
  expect_fleet_to_equal({"a", "b"});
  EXPECT_THAT(changes_in(fleet("drift").json()), ElementsAre("corrupt app", "ref-moved refs/tags/v1"));
}

TEST_F(Fleet, WhatOnlyAHostKnowsIsNeverTakenForAbsentEqualOrClean) {
  start_database();
  for (const std::string host : {"a", "b"}) {
    add_store(host);
    sh(fmt::format(
        R"(cd {0}; git init -q w; echo {0} >w/f; git -C w add f; git -C w commit -qm one; git clone -q --bare w git/p.git
                      digestry watch git --db index.db)",
        host));
  }
  sh("sqlite3 b/index.db 'UPDATE entry SET baseline_mode = 33261 WHERE directory IN (SELECT id FROM "
     "directory WHERE length(path) > 0)'");
  start_host("a");
  start_host("b");
  ASSERT_TRUE(comes_to("drift git", 0));
  EXPECT_THAT(fleet("fleet compare git"), CannotTell("it holds repositories"));
  EXPECT_THAT(cli("fleet compare store --fleet " + url()).out, HasSubstr("2 hosts agree"));
  EXPECT_EQ(on("a", "find a/w/f"), 0);
  EXPECT_THAT(fleet("find a/w/f"), CannotTell("its git history is known only on the host"));
  EXPECT_EQ(on("b", "drift store"), 1);
  EXPECT_THAT(fleet("drift store"), CannotTell("counts drift that its journal does not show"));
}

TEST_F(Fleet, EveryEntryArrivesOnceWhateverIsKilledInTheMiddleOfABatch) {
  const Texts hosts{"a", "b", "c"};
  const auto write_many = [&](const std::string& name) {
    sh("for host in a b c; do (cd $host/store; rm -f *1; seq -f \"$host " + name +
       " %g\" 300 | split -l1 -da3 - " + name + ") done");
  };
  // All three find an empty database at the same moment, and race to migrate it.
  for (const std::string& host : hosts) {
    add_store(host);
    start_host(host);
  }
  start_database();
  expect_fleet_to_equal(hosts);
  EXPECT_EQ(sql("SELECT count(*) FROM digestry.migration"),
            sh("ls " + source_path("schema/fleet") + " | wc -l"));

  // These batches are committed, and their daemons never learn of it.
  auto holder = hold_batches();
  write_many("first");
  await_held_batches(3);
  std::ranges::for_each(hosts, [&](const std::string& host) { end_host(host, SIGKILL); });
  holder.reset();
  std::ranges::for_each(hosts, [&](const std::string& host) { start_host(host); });
  expect_fleet_to_equal(hosts);

  // These are lost with the database.
  holder = hold_batches();
  write_many("second");
  await_held_batches(3);
  kill_database();
  EXPECT_THAT(fleet("drift"), CannotTell("Connection refused"));
  end_host("b", SIGKILL);
  start_host("b");
  ASSERT_EQ(on("a", "accept store"), 0);
  ASSERT_TRUE(eventually([&] { return shipping("a").at("connected") == false; }));
  EXPECT_GT(shipping("a").at("lag"), 300);
  EXPECT_THAT(sh("curl -s --unix-socket a/index.db.sock http://localhost/metrics"),
              ::testing::ContainsRegex("digestry_fleet_connected 0.*digestry_fleet_lag_entries [1-9]"));
  start_database();
  expect_fleet_to_equal(hosts);
}

TEST_F(Fleet, PruningKeepsWhatIsUnshippedAndAPrunedJournalCanJoin) {
  add_store("a");
  const auto edit_and_prune = [&](const std::string& options = "") {
    sh("for n in 1 2; do echo $n >>a/store/app; digestry accept store --db a/index.db; done; echo 3 "
       ">>a/store/lib/x.so");
    return on("a", "index prune --before 0s --json " + options);
  };
  EXPECT_GT(edit_and_prune().json().at("removed"), 0);

  start_host("a");
  const Outcome held_back = edit_and_prune();
  EXPECT_EQ(held_back.json().at("removed"), 0);
  EXPECT_THAT(held_back.err, HasSubstr("not been shipped"));
  EXPECT_THAT(edit_and_prune("--leave-fleet"), CannotTell("the daemon is shipping to a fleet"));
  start_database();
  expect_fleet_to_equal({"a"});

  EXPECT_GT(on("a", "index prune --before 0s --json").json().at("removed"), 0);
  end_host("a");
  start_host("a");
  ASSERT_EQ(on("a", "accept store"), 0);
  ASSERT_TRUE(comes_to("drift", 0));

  end_host("a");
  EXPECT_TRUE(edit_and_prune().json().contains("heldBackBy"));
  EXPECT_FALSE(edit_and_prune("--leave-fleet").json().contains("heldBackBy"));
  start_host("a");
  EXPECT_TRUE(eventually([&] { return state_of("a") == "refused"; }));
}

TEST_F(Fleet, AJournalThatDoesNotExtendWhatWasShippedIsRefusedUntilItIsEnrolledAgain) {
  start_database();
  add_store("a");
  ASSERT_EQ(on("a", "index backup earlier.db"), 0);
  start_host("a");
  const auto expect_refusal = [&](const std::string& directory, const std::string& cause) {
    const std::string rows = sql("SELECT count(*) FROM digestry.journal");
    start_host(directory, "--host-name a --fleet " + url());
    ASSERT_TRUE(eventually([&] { return shipping(directory).at("refused") == true; }));
    EXPECT_THAT(shipping(directory).value("error", ""), HasSubstr(cause));
    EXPECT_EQ(shipping(directory).at("shipped"), 0);
    EXPECT_EQ(state_of("a"), "refused");
    EXPECT_THAT(fleet("drift"), CannotTell(cause));
    EXPECT_EQ(sql("SELECT count(*) FROM digestry.journal"), rows);
  };
  const auto enrol_again = [&] {
    ASSERT_EQ(fleet("fleet enrol a --reason checked"), 0);
    ASSERT_TRUE(comes_to("drift", 0));
    expect_fleet_to_equal({"a"});
  };

  sh("echo evil >a/store/app; digestry accept store --db a/index.db; echo app >a/store/app; digestry accept "
     "store --db a/index.db");
  expect_fleet_to_equal({"a"});
  end_host("a");
  sh("cp earlier.db a/index.db");
  expect_refusal("a", "rolled back or rebuilt");
  enrol_again();
  EXPECT_EQ(sql("SELECT count(*) FROM digestry.journal WHERE enrolment = 1 AND sha256 = sha256('evil' || "
                "'\\x0a'::bytea)"),
            "2");

  sh("echo evil >evil");
  EXPECT_THAT(places_in(fleet("find evil").json()), ElementsAre("a app"));
  EXPECT_THAT(places_in(fleet("find a/store/app").json()), ElementsAre("a app recorded current"));

  add_store("twin");
  expect_refusal("twin", "a second machine has this name");
  end_host("twin");
  EXPECT_EQ(state_of("a"), "refused");
  enrol_again();

  end_host("a");
  sh("sqlite3 a/index.db \"UPDATE journal SET actor = 'somebody else' WHERE sequence = (SELECT max(sequence) "
     "FROM journal)\"");
  expect_refusal("a", "does not follow from the row before it");
  EXPECT_EQ(sql("SELECT count(*) FROM digestry.decision WHERE reason = 'checked' AND refusal IS NOT NULL"),
            "2");
}

TEST_F(Fleet, AHostMayOnlyAppendItsOwnEntriesAndAnAuditorMayOnlyRead) {
  start_database();
  ASSERT_EQ(fleet("fleet migrate"), 0);
  sh(psql() + " -f " + source_path("schema/fleet-roles.sql"));
  sql("CREATE ROLE a LOGIN IN ROLE digestry_host; CREATE ROLE b LOGIN IN ROLE digestry_host;"
      "CREATE ROLE audit LOGIN IN ROLE digestry_auditor; CREATE ROLE ops LOGIN IN ROLE digestry_operator;");
  add_store("a");
  add_store("b");
  start_host("a", "--host-name a --fleet " + url("a"));
  start_host("b", "--host-name a --fleet " + url("b"));
  ASSERT_TRUE(eventually([&] { return cli("drift --fleet " + url("audit")) == 0; }));
  EXPECT_TRUE(eventually([&] {
    return shipping("b").value("error", "").find("may not speak for the host 'a'") != std::string::npos;
  }));
  EXPECT_EQ(cli("find a/store/app --fleet " + url("audit")), 0);
  EXPECT_THAT(cli("drift --fleet " + url("a")), CannotTell("permission denied"));

  const std::string next = sql("SELECT format('%s, 0, 9, ''x'', %L', sequence + 1, hash) FROM digestry.host");
  const std::string append =
      "INSERT INTO digestry.journal (host, enrolment, sequence, time, event, hash, follows) VALUES ('a', 1, ";
  EXPECT_THAT(try_sql(append + next + ")", "b").err, HasSubstr("may not speak"));
  EXPECT_THAT(try_sql(append + "1000, 0, 9, 'x', 'y')", "a").err, HasSubstr("does not extend"));
  EXPECT_THAT(try_sql(append + next + ")", "audit").err, HasSubstr("permission denied"));
  for (const std::string role : {"a", "audit", "ops"}) {
    for (const std::string change : {"DELETE FROM digestry.journal", "UPDATE digestry.journal SET note = ''",
                                     "TRUNCATE digestry.file", "UPDATE digestry.host SET refusal = NULL"}) {
      EXPECT_THAT(try_sql(change, role).err, HasSubstr("permission denied")) << role << ": " << change;
    }
  }
  for (const std::string role : {"a", "audit"}) {
    EXPECT_THAT(cli("fleet enrol c --fleet " + url(role)), CannotTell("permission denied")) << role;
  }
  EXPECT_EQ(cli("fleet enrol c --fleet " + url("ops")), 0);

  sql("INSERT INTO digestry.migration VALUES (999)");
  EXPECT_THAT(fleet("status").err, HasSubstr("from a newer digestry"));
}

TEST_F(Fleet, AMalformedUrlIsRefusedWithoutItsPassword) {
  for (const std::string program : {"digestry status", "digestryd"}) {
    const Outcome refused = run(program + " --fleet 'postgresql://me:hunter2@[::1/fleet'");
    EXPECT_THAT(refused, CannotTell("--fleet: is not a PostgreSQL connection string"));
    EXPECT_THAT(refused.err, Not(HasSubstr("hunter2")));
  }
}

TEST_F(Fleet, AStandbyAnswersInFullOnlyWhileItKeepsUp) {
  start_database();
  add_store("a");
  start_host("a");
  ASSERT_TRUE(comes_to("drift", 0));
  sh(psql() + " -f " + source_path("schema/fleet-roles.sql"));
  sql("CREATE ROLE audit LOGIN IN ROLE digestry_auditor");
  const std::string standby = start_standby();
  const std::string there = " --json --fleet postgresql://audit" + standby;
  const auto tell_standby = [&](const std::string& statement) {
    return sh(fmt::format("psql -XAtq postgresql://owner{} -c \"{}\"", standby, statement));
  };
  const auto expect_behind = [&](const Outcome& outcome, const std::string& sign) {
    EXPECT_THAT(outcome, CannotTell(sign));
    EXPECT_EQ(outcome.json()["complete"], false);
    EXPECT_THAT(outcome.json()["problems"].at(0).value("cause", ""), HasSubstr(sign));
  };
  ASSERT_TRUE(eventually([&] { return cli("drift" + there) == 0; }));

  tell_standby("SELECT pg_wal_replay_pause()");
  ASSERT_TRUE(eventually([&] { return tell_standby("SELECT pg_get_wal_replay_pause_state()") == "paused"; }));
  sh("echo new >a/store/app");
  ASSERT_TRUE(comes_to("drift", 1));
  const std::string written = sql("SELECT pg_current_wal_flush_lsn()");
  ASSERT_TRUE(eventually(
      [&] { return tell_standby("SELECT pg_last_wal_receive_lsn() >= '" + written + "'") == "t"; }));
  for (const std::string question : {"drift", "drift --max-silence 1h", "find a/store/app"}) {
    expect_behind(cli(question + there), "paused");
  }
  EXPECT_EQ(cli("status" + there).json()["complete"], false);
  tell_standby("SELECT pg_wal_replay_resume()");
  EXPECT_TRUE(eventually([&] { return cli("drift" + there) == 1; }));
  sh("echo app >a/store/app");
  ASSERT_TRUE(eventually([&] { return cli("drift" + there) == 0; }));

  // The stream stalls, and nothing on the standby says so.
  const std::string sender = sql("SELECT pid FROM pg_stat_replication");
  sh("kill -STOP " + sender);
  Outcome stalled;
  EXPECT_TRUE(eventually([&] { return (stalled = cli("drift" + there)) != 0; }));
  sh("kill -CONT " + sender);
  expect_behind(stalled, "overdue");

  tell_standby("ALTER SYSTEM SET primary_conninfo = ''");
  tell_standby("SELECT pg_reload_conf()");
  ASSERT_TRUE(eventually([&] { return tell_standby("SELECT pid FROM pg_stat_wal_receiver").empty(); }));
  expect_behind(cli("drift --max-silence 1h" + there), "not streaming");
}

TEST_F(Fleet, IsNotCleanWhereNothingWasCompared) {
  start_database();
  add_store("a", "--policy write-once");
  sh("mkdir a/logs; echo 1 >a/logs/today; digestry watch a/logs --policy mutable --db a/index.db");
  start_host("a");
  ASSERT_TRUE(comes_to("drift", 0));
  EXPECT_THAT(fleet("drift logs"), CannotTell("is mutable, so nothing was checked"));

  sh("rm -r a/store/*");
  ASSERT_TRUE(comes_to("drift", CannotTell("every file of its baseline has been removed")));
}

TEST_F(Fleet, AnswersForAPeriodAsItsHostsDo) {
  start_database();
  add_store("a");
  sh(R"(cd a; git init -q g; git -C g commit -qm 1 --allow-empty; git -C g tag v1; digestry watch g --db index.db
        echo old >store/old; digestry accept store --db index.db; echo new >store/old
        digestry accept store --db index.db; digestry index prune --before 0s --db index.db)");
  start_host("a");
  ASSERT_TRUE(comes_to("drift", 0));
  const std::string since = " --since " + sh("date -u +%FT%T.%NZ");
  EXPECT_EQ(fleet("drift --strict" + since), 0);
  EXPECT_THAT(fleet("drift --strict --since 1d"), CannotTell("the journal has gaps"));
  EXPECT_THAT(fleet("find sha256:$(echo old | sha256sum | cut -c-64)"),
              CannotTell("pruned before it was shipped"));

  sh(R"(cd a; echo bad >store/app; git -C g tag -d v1; ! digestry drift --db index.db
        echo app >store/app; git -C g tag v1; digestry drift --db index.db)");
  end_host("a", SIGKILL);
  start_host("a");
  ASSERT_TRUE(comes_to("drift", 0));
  const nlohmann::json of_fleet = fleet("drift" + since).json();
  const nlohmann::json of_host = on("a", "drift --json" + since).json();
  EXPECT_THAT(changes_in(of_fleet), ElementsAre("ref-deleted refs/tags/v1", "modified app"));
  nlohmann::json gaps = of_host.at("gaps");
  std::ranges::for_each(gaps, [](nlohmann::json& gap) { gap["host"] = "a"; });
  EXPECT_EQ(of_fleet.at("gaps"), gaps);
}

TEST_F(Fleet, NamesARootThatWasGivenUpWhileItHadDrift) {
  start_database();
  add_store("a");
  sh("mkdir a/clean a/kept; touch a/{clean,kept}/f; for r in clean kept; do digestry watch a/$r --db "
     "a/index.db; done");
  start_host("a");
  sh("echo bad >a/store/app; for r in store clean; do digestry unwatch $r --db a/index.db; done");
  ASSERT_TRUE(comes_to("drift", ExitsSaying(0, "givenUp")));
  EXPECT_THAT(fleet("drift store"), CannotTell("no longer watched"));
  ASSERT_EQ(on("a", "watch a/store"), 0);
  ASSERT_TRUE(comes_to("drift store", 0));
  EXPECT_EQ(fleet("drift").json().at("givenUp").size(), 1);
  EXPECT_THAT(cli("drift --fleet " + url()).out, HasSubstr("a/store was given up by"));
}

TEST_F(Fleet, ShowsWhatIsUnattestedAndTheDelayOfItsEvidence) {
  start_database();
  sh("openssl genpkey -algorithm ED25519 -out ci.pem");
  add_store("a", "--policy attested --key ../ci.pem --settle 0s --grace 0s");
  start_host("a");
  sh("mv a/store/app a/store/late");
  EXPECT_TRUE(eventually([&] {
    const Outcome answer = fleet("drift");
    return !answer.out.empty() && changes_in(answer.json()) == Texts{"removed app", "unattested late"};
  }));
  sh("cp a/store/late app; mv app a/store; digestry emit intoto a/store/late --key ci.pem >e; digestry "
     "import e --key ci.pem --db a/index.db");
  EXPECT_TRUE(comes_to("drift", 0));
  EXPECT_THAT(changes_in(fleet("drift --since 1h").json()), Contains("unattested late"));
}

TEST_F(Fleet, ListsMoreDriftThanFitsAPageAndPairsItsMoves) {
  start_database();
  sh("mkdir -p a/store/old; seq 6000 | split -l1 -a3 - a/store/old/; digestry watch a/store --db a/index.db;"
     "cd a/store; mv old then; mkdir new; seq 7001 16000 | split -l1 -a3 - new/");
  start_host("a");
  ASSERT_TRUE(comes_to("drift", ExitsSaying(1, "\"total\":15000")));
  const nlohmann::json answer = fleet("drift").json();
  std::map<std::string, int> kinds;
  std::ranges::for_each(answer.at("changes"), [&](const nlohmann::json& one) { ++kinds[one.at("change")]; });
  EXPECT_THAT(kinds, ElementsAre(std::pair("added", 9000), std::pair("moved", 6000)));
  EXPECT_EQ(answer.at("coverage"), on("a", "drift --json").json().at("coverage"));

  EXPECT_EQ(fleet("drift --since 1h").json().at("total"), 15000);
  const Outcome last = fleet("drift --glob then/iwt");
  EXPECT_EQ(last, 1);
  EXPECT_EQ(last.json().at("changes").size(), 1);
  EXPECT_EQ(last.json().at("filtered"), 14999);
}

}  // namespace
}  // namespace digestry::test
