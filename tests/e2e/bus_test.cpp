#include <fmt/format.h>
#include <fmt/ranges.h>

#include <csignal>
#include <map>
#include <set>

#include "digestry/bus/consumer.hpp"
#include "digestry/client/remote_service.hpp"
#include "digestry/operations/events/events.hpp"
#include "tests/support/evidence_sandbox.hpp"

namespace digestry::test {
namespace {

// A broker takes many seconds to start, so each test here tells a longer story.
class Bus : public EvidenceSandbox {
 protected:
  Bus() {
    make_key("ci");
    write("password", "hunter2\n");
  }

  void TearDown() override {
    EvidenceSandbox::TearDown();
    if (m_broker) {
      kill_broker();
    }
  }

  void start_broker() {
    m_broker =
        spawn(fmt::format("exec {} {}", source_path("tests/support/broker.sh"), fmt::join(m_ports, " ")));
    const auto answers = [&] {
      return run(fmt::format(": </dev/tcp/127.0.0.1/{}", m_ports[0])).code == 0 &&
             run(peer("bind ready none")).code == 0;
    };
    ASSERT_TRUE(eventually(answers) || eventually(answers) || eventually(answers))
        << m_broker->errors_so_far();
  }

  void kill_broker() {
    run("kill -KILL $(cat broker/pid)");
    m_broker->wait();
    m_broker.reset();
  }

  std::string peer(const std::string& words) const {
    return fmt::format("/usr/bin/python3 {} {} {}", source_path("tests/support/bus_peer.py"), m_ports[0],
                       words);
  }
  std::vector<nlohmann::json> drain(const std::string& queue) const {
    return run(peer("drain " + queue)).json_lines();
  }
  static nlohmann::json event_in(const nlohmann::json& message) {
    return nlohmann::json::parse(message.at("body").get<std::string>());
  }

  std::string url() const { return fmt::format("amqp://ci@127.0.0.1:{}", m_ports[0]); }
  std::string tls_url(const std::string& host) const {
    return fmt::format("amqps://ci@{}:{}", host, m_ports[1]);
  }
  std::string bus_table() const {
    return fmt::format("[bus]\nurl = '{}'\npassword-file = '{}'\n", url(), path("password"));
  }
  std::uint64_t waiting() const { return ask("outbox").at("waiting"); }

  std::vector<std::string> drain_identities(const std::string& queue) const {
    std::vector<std::string> identities;
    for (const nlohmann::json& message : drain(queue)) {
      identities.push_back(event_in(message)["data"]["identity"]);
    }
    return identities;
  }

 private:
  std::vector<int> m_ports = free_ports(4);
  std::unique_ptr<Process> m_broker;
};

TEST_F(Bus, APipelineSucceedsOnlyOnAConfirm) {
  sh("openssl req -x509 -newkey rsa:2048 -nodes -keyout broker.pem -out broker.crt -subj /CN=localhost "
     "-addext subjectAltName=DNS:localhost");
  const std::string emit =
      "emit eiffel d/app --identity pkg:generic/app@1 --domain com.example --publish --broker-password-file "
      "password --broker ";
  const Outcome early = cli(emit + url());
  EXPECT_THAT(early, CannotTell("stays in the outbox"));

  start_broker();
  EXPECT_THAT(cli(emit + url() + " --exchange none --db other.db").err, HasSubstr("NOT_FOUND"));
  const Outcome wrong = run("DIGESTRY_BROKER_PASSWORD=sesame digestry outbox --send --broker " + url());
  EXPECT_THAT(wrong, CannotTell("ACCESS_REFUSED"));
  EXPECT_THAT(wrong.out + wrong.err, Not(HasSubstr("sesame")));
  const Outcome unroutable = cli(emit + url());
  EXPECT_EQ(unroutable, 1);
  EXPECT_THAT(unroutable.err, HasSubstr("NO_ROUTE"));
  EXPECT_EQ(ask("outbox").at("parked"), 2);

  sh(peer("bind q 'eiffel.*.EiffelArtifactCreatedEvent.#'"));
  EXPECT_EQ(cli("outbox --drop " + unroutable.json()["meta"]["id"].get<std::string>()), 0);
  EXPECT_EQ(cli("outbox --send --broker-password-file password --broker " + url()), 0);
  const auto resent = drain("q");
  ASSERT_EQ(resent.size(), 1);
  EXPECT_EQ(resent[0].value("body", "") + "\n", early.out);
  EXPECT_EQ(resent[0]["key"], "eiffel._.EiffelArtifactCreatedEvent._.com.example");
  EXPECT_EQ(resent[0]["kind"], "application/json 2");

  EXPECT_THAT(cli(emit + tls_url("localhost")), CannotTell("peer cert verification failed"))
      << "nobody known has issued its certificate";
  EXPECT_THAT(cli(emit + tls_url("127.0.0.1") + " --broker-ca broker.crt"),
              CannotTell("hostname verification failed"))
      << "its certificate is for another name";
  EXPECT_EQ(cli(emit + tls_url("localhost") + " --broker-ca broker.crt"), 0);
  EXPECT_EQ(drain("q").size(), 3);

  sh("for i in 1 2 3 4 5 6; do digestry " + emit + url() +
     " --author CN=ci --sequence s & all+=($!); done; for p in ${all[@]}; do wait $p; done");
  std::vector<int> positions;
  for (const nlohmann::json& message : drain("q")) {
    positions.push_back(event_in(message)["meta"]["security"]["sequenceProtection"][0]["position"]);
  }
  EXPECT_THAT(positions, ElementsAre(1, 2, 3, 4, 5, 6));
}

TEST_F(Bus, OfAThousandEventsNoneIsLostWhenTheBrokerIsKilledMidStream) {
  start_broker();
  sh(peer("bind q '#'"));
  start_daemon(bus_table());
  RemoteService service(AbsolutePath(sh("echo $DIGESTRY_DB.sock")));
  Progress progress;
  const Release release = read_release({path("d/app")}, {algorithms::sha256}, std::nullopt, progress);
  std::vector<std::string> issued;
  const auto issue = [&](int count) {
    while (count-- > 0) {
      const EventOrder order{.sender = {.author = DistinguishedName::parse("CN=ci"), .sequences = {"s"}},
                             .routing_key = "k"};
      issued.push_back(issue_event(service, order, {{Purl::parse("pkg:generic/app")}}, release)->json);
    }
  };

  issue(400);
  // Frozen first, so that there are events on the wire that it will never confirm.
  sh("kill -STOP $(cat broker/pid)");
  issue(200);
  kill_broker();
  issue(200);
  EXPECT_GE(waiting(), 400);
  EXPECT_THAT(cli("status").out, HasSubstr("not connected"));
  daemon().signal(SIGKILL);
  daemon().wait();
  forget_daemon();
  start_daemon(bus_table());
  start_broker();
  issue(200);
  ASSERT_TRUE(eventually([&] { return waiting() == 0; }));

  std::vector<std::string> arrived;
  std::set<std::string> seen;
  for (const nlohmann::json& message : drain("q")) {
    if (seen.insert(message.at("body")).second) {
      arrived.push_back(message.at("body"));
    }
  }
  ASSERT_EQ(arrived.size(), 1000);
  EXPECT_TRUE(arrived == issued);
  EXPECT_EQ(nlohmann::json::parse(arrived.back())["meta"]["security"]["sequenceProtection"][0]["position"],
            1000);
}

TEST_F(Bus, ADaemonAnnouncesItsStoreAndRecordsWhatTrustedAuthorsSay) {
  make_key("other");
  sh("mkdir store keys; cp ci.pub keys/CN=ci.pem; echo old >store/old-0.9.tgz");
  start_broker();
  sh(peer("bind q 'eiffel.*.*.store.#'"));
  const std::string config = fmt::format(
      "[[root]]\npath = '{0}/store'\npolicy = 'append-only'\nsettle = '100ms'\nannounce = "
      "'{{name}}-{{version}}.tgz=pkg:npm/{{name}}@{{version}}'\n{1}"
      "[bus.publish]\nauthor = 'CN=store'\nkey = '{0}/other.pem'\nsequence = 'news'\nrouting-tag = 'store'\n"
      "[bus.consume]\nqueue = 'own'\nbindings = 'eiffel._.peer.#'\nkeys = '{0}/keys'\n",
      path(), bus_table());
  start_daemon(config);
  ASSERT_TRUE(eventually([&] { return ask("status")["bus"]["consuming"]["connected"] == true; }));
  const auto next_event = [&] {
    std::vector<nlohmann::json> messages;
    EXPECT_TRUE(eventually([&] { return !(messages = drain("q")).empty(); }));
    EXPECT_EQ(messages.size(), 1);
    write("last.json", messages.at(0).value("body", ""));
    return event_in(messages.at(0));
  };

  sh("digestry drift; echo new | tee store/notes >store/my-app-1.0-rc1.tgz");
  const nlohmann::json created = next_event();
  EXPECT_EQ(created["data"]["identity"], "pkg:npm/my-app@1.0-rc1");
  EXPECT_EQ(cli("verify last.json store --key other.pub"), 0);
  sh("echo bad >x; mv x store/my-app-1.0-rc1.tgz");
  const nlohmann::json failure = next_event();
  EXPECT_EQ(failure["data"]["value"], "FAILURE");
  EXPECT_EQ(failure["links"][0], nlohmann::json({{"type", "SUBJECT"}, {"target", created["meta"]["id"]}}));
  sh("cp last.json failure.json");

  sh("echo new >x; mv x store/my-app-1.0-rc1.tgz");
  EXPECT_EQ(next_event()["data"]["value"], "SUCCESS");

  sh(R"(for name in first lost third unsigned stranger reused last; do echo $name >$name; done; echo junk >junk
    emit() { digestry emit eiffel $1 --identity pkg:generic/$1@1 --author CN=ci --db "${@:2}" >$1.json; }
    for name in first lost third; do emit $name ci.db --key ci.pem --sequence s; done
    emit unsigned rogue.db --sequence s; emit stranger rogue.db --key other.pem; emit reused reset.db --key ci.pem --sequence s
    emit last ci.db --key ci.pem --alg sha512)");
  sh(peer("publish junk unsigned.json first.json third.json first.json stranger.json reused.json last.json"));
  ASSERT_TRUE(eventually([&] { return cli("match last").code == 0; }));
  const nlohmann::json hit = ask("match first")["hits"].at(0);
  EXPECT_EQ(hit["identity"], "pkg:generic/first@1");
  EXPECT_EQ(hit["event"], json_of("first.json")["meta"]["id"]);
  EXPECT_THAT(cli("match third").out, HasSubstr("signed by CN=ci"));
  for (const char* const name : {"lost", "unsigned", "stranger", "reused"}) {
    EXPECT_EQ(cli(std::string("match ") + name), 1) << name;
  }
  EXPECT_EQ(ask("status")["bus"]["unheard"], 1);
  EXPECT_EQ(sh(R"(digestry log --json | grep -oE 'sequence-gap|event-(replayed|refused)' | tac | xargs)"),
            "sequence-gap event-replayed event-refused event-replayed");
  EXPECT_THAT(daemon().errors_so_far(), Not(HasSubstr("hunter2")));

  stop_daemon();
  sh("digestry emit eiffel unsigned --identity pkg:generic/unsigned@1 >unsigned.json; " +
     peer("publish lost.json unsigned.json"));
  start_daemon(config + "trust-unsigned = true\n");
  EXPECT_TRUE(eventually([&] { return cli("match unsigned").code == 0; }));
  EXPECT_EQ(ask("status")["bus"]["unheard"], 0);

  DIGESTRY_NEED_VECTORS(vectors, "eiffel");
  EXPECT_EQ(validate("failure.json", vectors + "/schemas/EiffelConfidenceLevelModifiedEvent/3.3.0.json"), 0);
}

TEST_F(Bus, AStoreAdmitsWhatThePipelineCreatedAndReportsOnThatEvent) {
  make_key("store");
  sh("mkdir store; for v in 1 2 3; do echo $v >app-$v.bin; done");
  start_broker();
  sh(peer("bind q 'eiffel.*.*.store.#'"));
  const std::string config = fmt::format(
      "[[root]]\npath = '{0}/store'\npolicy = 'attested'\nkey = '{0}/ci.pub'\nsettle = '10ms'\n"
      "base-url = 'https://store.example'\n{1}"
      "[bus.publish]\nauthor = 'CN=store'\nkey = '{0}/store.pem'\nsequence = 'news'\nrouting-tag = 'store'\n"
      "[bus.consume]\nqueue = 'own'\nkeys = '{0}/ci.pub'\n",
      path(), bus_table());
  start_daemon(config);
  ASSERT_TRUE(eventually([&] { return ask("status")["bus"]["consuming"]["connected"] == true; }));
  const std::string pipeline =
      " --key ci.pem --author CN=ci --sequence s --db ci.db --publish --broker-password-file password "
      "--broker " +
      url();
  const auto create = [&](int number) {
    sh(fmt::format("digestry emit eiffel app-{0}.bin --identity pkg:generic/app@{0} -o {0}.json{1}", number,
                   pipeline));
  };
  // The store's events are numbered, so one that was sent twice would show in the position of the next.
  int position = 0;
  const auto next_about = [&](int number) {
    std::vector<nlohmann::json> messages;
    EXPECT_TRUE(eventually([&] { return !(messages = drain("q")).empty(); }));
    EXPECT_EQ(messages.size(), 1);
    const nlohmann::json event = event_in(messages.at(0));
    EXPECT_EQ(event["meta"]["security"]["sequenceProtection"][0]["position"], ++position);
    EXPECT_EQ(event["links"].at(0)["target"], json_of(fmt::format("{}.json", number))["meta"]["id"]);
    write(event["meta"].value("type", "") + ".json", event.dump());
    EXPECT_TRUE(eventually([&] { return waiting() == 0; }));
    return event["data"];
  };

  create(1);
  sh("digestry drift; cp app-1.bin store/");
  EXPECT_EQ(next_about(1)["locations"][0]["uri"], "https://store.example/app-1.bin");
  sh("cp app-2.bin store/; digestry drift || true");
  create(2);
  EXPECT_EQ(next_about(2)["locations"][0]["name"], "app-2.bin");
  stop_daemon();
  create(3);
  sh("cp app-3.bin store/");
  start_daemon(config);
  EXPECT_EQ(next_about(3)["locations"][0]["name"], "app-3.bin");
  sh("echo bad >x; mv x store/app-1.bin");
  EXPECT_EQ(next_about(1)["value"], "FAILURE");
  sh("digestry revoke pkg:generic/app@3 --reason backdoor");
  const nlohmann::json revoked = next_about(3);
  EXPECT_EQ(revoked["value"], "FAILURE");
  EXPECT_THAT(revoked["customData"].dump(), HasSubstr("revoked"));
  sh("digestry revoke --undo app-3.bin");
  EXPECT_EQ(next_about(3)["value"], "SUCCESS");

  sh("digestry emit published 2.json --location https://mirror.example --routing-tag store" + pipeline);
  EXPECT_EQ(drain("q").at(0)["key"], "eiffel._.EiffelArtifactPublishedEvent.store._");

  DIGESTRY_NEED_VECTORS(vectors, "eiffel");
  sh("cp 1.json EiffelArtifactCreatedEvent.json");
  for (const char* const type : {"ArtifactCreated", "ArtifactPublished", "ConfidenceLevelModified"}) {
    EXPECT_EQ(validate(fmt::format("Eiffel{}Event.json", type),
                       fmt::format("{}/schemas/Eiffel{}Event/3.3.0.json", vectors, type)),
              0);
  }
}

// Its chapters share one broker, and each leaves the queue "seen" empty.
class TroubledBus : public Bus {
 protected:
  void SetUp() override {
    write("broker.conf", "max_message_size = 20000\n");
    sh("mkdir many; cd many; seq 400 | xargs touch");
    start_broker();
    sh(peer("bind seen 'eiffel.#'"));
  }

  Outcome publish(const std::string& name, const std::string& words) const {
    return cli(fmt::format(
        "emit eiffel --identity pkg:generic/{} --publish --broker-password-file password {}", name, words));
  }
  bool link_says(const std::string& role, const std::string& text, const std::string& words = "") const {
    return eventually([&] {
      return ask("status " + words)["bus"][role].value("error", "").find(text) != std::string::npos;
    });
  }

  void refused_events_hold_up_no_others() {
    sh("bash broker/ctl set_topic_permissions ci eiffel '^(?!.*closed)' '.*'");
    const std::string away = " --db refusals.db --broker amqp://127.0.0.1:1";
    for (const auto& [name, words] :
         std::vector<std::pair<std::string, std::string>>{{"first", "d"},
                                                          {"second", "d/app"},
                                                          {"large", "many"},
                                                          {"closed", "d/app --domain closed"},
                                                          {"last", "d/app"}}) {
      EXPECT_THAT(publish(name, words + away), CannotTell("cannot connect"));
    }
    EXPECT_EQ(cli("outbox --send --db refusals.db --broker-password-file password --broker " + url()), 1);
    EXPECT_THAT(drain_identities("seen"),
                ElementsAre("pkg:generic/first", "pkg:generic/second", "pkg:generic/last"));
    const nlohmann::json parked = ask("outbox --db refusals.db")["events"];
    ASSERT_EQ(parked.size(), 2U);
    EXPECT_EQ(parked[0]["artifact"], "pkg:generic/large");
    EXPECT_THAT(parked[0].value("returned", ""), HasSubstr("message size"));
    EXPECT_THAT(parked[1].value("returned", ""), HasSubstr("access to topic"));
  }

  void a_full_queue_causes_no_flood() {
    sh(peer(R"(bind full '#.full' '{"x-max-length":0,"x-overflow":"reject-publish"}')"));
    EXPECT_EQ(publish("nacked", "d/app --domain full --broker " + url()), 1);
    EXPECT_EQ(publish("next", "d/app --broker " + url()), 0);
    EXPECT_THAT(drain_identities("seen"), ElementsAre("pkg:generic/nacked", "pkg:generic/next"));
    // A daemon tries once when it starts, and then not for a long while.
    start_daemon(bus_table());
    EXPECT_EQ(publish("later", "d/app --wait 1m"), 0);
    EXPECT_EQ(ask("outbox")["parked"], 1);
    stop_daemon();
    sh(peer("delete full"));
    EXPECT_THAT(drain_identities("seen"),
                ::testing::AllOf(Contains("pkg:generic/later"), ::testing::SizeIs(::testing::Le(3))));
    start_daemon(bus_table());
    EXPECT_TRUE(eventually([&] { return ask("outbox")["events"].empty(); }));
    EXPECT_THAT(drain_identities("seen"), ElementsAre("pkg:generic/nacked"));
  }

  // The command's event is more than the socket's buffers hold.
  void an_alarm_is_reported_and_outlived() {
    sh("bash broker/ctl set_vm_memory_high_watermark 0");
    sh("mkdir huge; cd huge; seq -f %0200g 20000 | xargs touch");
    const auto direct = spawn(
        "exec digestry emit eiffel huge --identity pkg:generic/huge --publish --db huge.db "
        "--broker-password-file password --broker " +
        url());
    EXPECT_TRUE(
        eventually([&] { return direct->errors_so_far().find("low on memory") != std::string::npos; }));
    EXPECT_THAT(publish("held", "d/app --wait 10ms"), CannotTell("is not confirmed yet"));
    EXPECT_TRUE(link_says("publishing", "low on memory"));
    sh("bash broker/ctl set_vm_memory_high_watermark 0.9");
    EXPECT_EQ(direct->wait(), 1) << "the broker gets all of it, and finds it too large";
    EXPECT_TRUE(eventually([&] { return waiting() == 0; }));
    EXPECT_EQ(ask("status")["bus"]["publishing"]["connected"], true);
    EXPECT_THAT(drain_identities("seen"), ElementsAre("pkg:generic/held"));
    stop_daemon();
  }

  void only_what_is_configured_vouches_from_a_quorum_queue() {
    sh(peer(R"(bind own '#.old' '{"x-queue-type":"quorum"}')") + "; " + peer("forward known") + "; " +
       peer("forward unknown"));
    start_daemon(bus_table() +
                 "[bus.consume]\nqueue = 'own'\nbindings = 'eiffel.*.new'\nupstream-exchanges = "
                 "'known'\ntrust-unsigned = true\n");
    ASSERT_TRUE(eventually([&] { return ask("status")["bus"]["consuming"]["connected"] == true; }));
    sh("for name in old unknown known new; do echo $name >$name; digestry emit eiffel $name --identity "
       "pkg:generic/$name >$name.json; done");
    sh(
        peer("send eiffel eiffel.x.old old.json unknown eiffel.x.new unknown.json known eiffel.x.new "
             "known.json eiffel eiffel.x.new new.json"));
    ASSERT_TRUE(eventually([&] { return cli("match new") == 0; }));
    EXPECT_EQ(cli("match known"), 0);
    EXPECT_EQ(cli("match unknown"), 1);
    EXPECT_EQ(cli("match old"), 1);
    EXPECT_THAT(daemon().errors_so_far(), HasSubstr("eiffel.x.old"));

    EXPECT_EQ(cli("start --db second.db --config ../daemon.toml"), 0);
    EXPECT_TRUE(link_says("consuming", "another consumer", "--db second.db"));
    EXPECT_EQ(cli("stop --db second.db"), 0);
  }

  void bindings_match_as_the_broker_routes() {
    const auto trials = run(peer("routes 1 60")).json_lines();
    ASSERT_EQ(trials.size(), 480U);
    for (const nlohmann::json& trial : trials) {
      EXPECT_EQ(binding_matches(trial.value("binding", ""), trial.value("key", "")), trial["routed"])
          << trial;
    }
  }
};

TEST_F(TroubledBus, LosesNothingRepeatsLittleAndVouchesOnlyAsConfigured) {
  refused_events_hold_up_no_others();
  a_full_queue_causes_no_flood();
  an_alarm_is_reported_and_outlived();
  only_what_is_configured_vouches_from_a_quorum_queue();
  bindings_match_as_the_broker_routes();
}

using NoBroker = EvidenceSandbox;

TEST_F(NoBroker, NothingIsQueuedOrShownThatShouldNotBe) {
  const std::string emit = "emit eiffel d --identity pkg:generic/app@1 --publish ";
  EXPECT_THAT(cli(emit).err, HasSubstr("no broker is named"));
  for (const auto& [url, cause] :
       Causes{{"amqp://ci:sesame@127.0.0.1:1", "other users could read a password"},
              {"amqp://ci:ses/ame@127.0.0.1:x", "has no valid port"},
              {"http://ci:sesame@127.0.0.1:1", "has an unknown scheme"}}) {
    const Outcome outcome = cli(emit + "--broker " + url);
    EXPECT_THAT(outcome, CannotTell(cause));
    EXPECT_THAT(outcome.err, Not(HasSubstr("ame")));
  }
  EXPECT_EQ(ask("outbox").at("waiting"), 0);
}

}  // namespace
}  // namespace digestry::test
