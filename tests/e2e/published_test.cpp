#include <fmt/format.h>

#include <map>

#include "digestry/index/bus/outbox.hpp"
#include "digestry/operations/events/events.hpp"
#include "tests/support/evidence_sandbox.hpp"

namespace digestry::test {
namespace {

class Published : public EvidenceSandbox {
 protected:
  Published() { make_key("ci"); }

  static int position_of(const Outcome& outcome) {
    return outcome.json()["meta"]["security"]["sequenceProtection"][0]["position"];
  }

  const std::string numbered = " --key ci.pem --author CN=ci --sequence s ";
};

TEST_F(Published, NamesEachFileUnderTheUrlAndPassesTheOfficialSchemas) {
  sh("touch 'd/a%#?+'; digestry emit eiffel d --identity pkg:generic/app@1 --domain builds -o created.json");
  const std::string emit =
      "emit published created.json --location https://store.example/1 --location-type NEXUS --custom a=b" +
      numbered;
  const nlohmann::json event = cli(emit).json();
  EXPECT_EQ(event["links"], nlohmann::json::array({{{"type", "ARTIFACT"},
                                                    {"target", json_of("created.json")["meta"]["id"]},
                                                    {"domainId", "builds"}}}));
  ASSERT_EQ(event["data"]["locations"].size(), 4);
  EXPECT_EQ(event["data"]["locations"][0]["uri"], "https://store.example/1/a%25%23%3F%2B");
  EXPECT_EQ(event["data"]["locations"][3],
            nlohmann::json(
                {{"name", "lib/é x"}, {"type", "NEXUS"}, {"uri", "https://store.example/1/lib/%C3%A9%20x"}}));

  sh("digestry " + emit + ">published.json; cat created.json created.json >two.json; echo '{}' >none.json");
  sh(R"(sed -E 's/("digest": ?")[0-9a-f]/\1/' created.json >damaged.json)");
  for (const auto& [words, cause] :
       Causes{{"created.json --spec 4.0.2", "must be 3.3.0, 4.0.0 or 4.0.1"},
              {"created.json --location https://ci:hush@store.example/", "no login"},
              {"created.json --location 'https://store.example/?a'", "no query"},
              {"created.json --location store/app", "whole URL"},
              {"created.json --link ARTIFACT=" + event["meta"].value("id", ""), "one ARTIFACT link"},
              {"created.json -o created.json", "would overwrite"},
              {"published.json", "has 0 ArtifactCreated events"},
              {"two.json", "has 2 ArtifactCreated events"},
              {"damaged.json", "has 64 hex digits"},
              {"none.json", "holds no Eiffel event"}}) {
    const Outcome outcome = cli("emit published --location https://store.example/ " + words);
    EXPECT_THAT(outcome, CannotTell(cause));
    EXPECT_THAT(outcome.err, Not(HasSubstr("hush")));
  }

  DIGESTRY_NEED_VECTORS(vectors, "eiffel");
  for (const std::string version : {"3.3.0", "4.0.1"}) {
    EXPECT_EQ(cli(emit + "-o e.json --spec " + version), 0);
    EXPECT_EQ(validate("e.json", vectors + "/schemas/EiffelArtifactPublishedEvent/" + version + ".json"), 0);
  }
}

TEST_F(Published, ASequenceGoesOnFromWhatIsImportedOrNamed) {
  const std::string emit = "emit eiffel d/app --identity pkg:generic/app@1" + numbered;
  EXPECT_THAT(cli(emit + "--db old.db -o 1.json"), ExitsSaying(0, "has position 1"));
  EXPECT_EQ(cli(emit + "--db old.db -o 2.json").err, "");
  const std::string publish = "emit published 2.json --location https://store.example/" + numbered;
  EXPECT_THAT(cli(publish + "--db fresh.db -o 3.json"), ExitsSaying(0, "repeats a position if"));
  EXPECT_EQ(cli(publish + "--db told.db --after 2.json").err, "");
  EXPECT_EQ(cli(publish + "--db old.db").err, "");

  EXPECT_EQ(position_of(cli(emit + "--db named.db --after 3.json")), 4);
  EXPECT_EQ(position_of(cli(emit + "--db named.db --after 1.json")), 5);
  EXPECT_THAT(cli(emit + "--after 3.json --author CN=other"), CannotTell("has no event of CN=other"));
  EXPECT_THAT(cli("emit eiffel d --identity pkg:generic/a --after 3.json"), CannotTell("needs --sequence"));

  sh("digestry import 2.json 1.json --key ci.pub");
  EXPECT_EQ(position_of(cli(emit)), 3);
  sh(R"(sed 's/"position":3/"position":90/' 3.json >forged.json; echo "[$(<2.json),$(<3.json),$(<forged.json)]" >list.json
        digestry import list.json --key ci.pub --db list.db)");
  EXPECT_EQ(position_of(cli(emit + "--db list.db")), 4);

  EXPECT_THAT(cli("import 3.json --key ci.pub --db lone.db"), ExitsSaying(0, "only its position"));
  EXPECT_EQ(cli("import forged.json --key ci.pub --db lone.db"), 1);
  EXPECT_EQ(position_of(cli(emit + "--db lone.db")), 4);
}

// The daemon's announcer, run in this process so that each step has a definite end.
class PublishingStore : public Published {
 protected:
  PublishingStore() { sh("mkdir -p store/{1.0,2.0}; echo old >store/old"); }

  void watch(const std::string& words = "--policy append-only") const {
    sh("digestry watch store --settle 0s --base-url https://s.example/r " + words);
  }
  // Its event is NAME.json, and is called NAME in what `news` returns.
  void create(const std::string& name, const std::string& words) {
    sh(fmt::format("digestry emit eiffel {} -o {}.json", words, name));
    m_names[json_of(name + ".json")["meta"]["id"]] = name;
  }

  // After running the script and a scan.
  std::vector<std::string> news(const std::string& script) {
    sh(script + "; digestry drift >/dev/null || (($? == 1))");
    Index database{AbsolutePath(sh("echo $DIGESTRY_DB"))};
    announce_changes(database, {});
    Transaction transaction(database, Durability::decision);
    std::vector<std::string> lines;
    for (const OutboxEntry& entry : load_sendable(transaction)) {
      lines.push_back(summary_of(nlohmann::json::parse(entry.body)));
      dequeue(transaction, entry.event);
    }
    transaction.commit();
    return lines;
  }

 private:
  std::string summary_of(const nlohmann::json& event) {
    const nlohmann::json& data = event["data"];
    if (data.contains("identity")) {
      write("own.json", event.dump());
      return m_names[event["meta"]["id"]] = "own";
    }
    std::string line =
        data.contains("value")
            ? data.value("value", "") + " " + data["customData"][2].value("value", "")
            : data["locations"][0].value("name", "") + " at " + data["locations"][0].value("uri", "");
    for (const nlohmann::json& link : event["links"]) {
      line += ", " + m_names[link["target"]];
    }
    return line;
  }

  std::map<std::string, std::string> m_names;
};

TEST_F(PublishingStore, PublishesOnceWhicheverComesFirst) {
  watch();
  create("one", "d --identity pkg:generic/app@1.0");
  EXPECT_THAT(news("cp d/app store/1.0/"), IsEmpty());
  EXPECT_THAT(news("digestry import one.json"), ElementsAre("app at https://s.example/r/1.0/app, one"));
  EXPECT_THAT(news("cp d/lib/core.so 'store/1.0/re named'; touch store/empty"),
              ElementsAre("lib/core.so at https://s.example/r/1.0/re%20named, one"));
  EXPECT_THAT(news("echo >>one.json; digestry import one.json; chmod +x store/1.0/app"), IsEmpty());

  create("rebuilt", "d --identity pkg:generic/app@1.0 --exclude none");
  EXPECT_EQ(news("digestry import rebuilt.json").size(), 2);
  EXPECT_THAT(news("echo bad >store/1.0/app"), ElementsAre("FAILURE modified, rebuilt"));
  EXPECT_THAT(news("rm store/1.0/app"), IsEmpty());
  EXPECT_THAT(news("cp d/app store/1.0/"), ElementsAre("SUCCESS restored, rebuilt"));
  EXPECT_EQ(cli("index check"), 0);
}

TEST_F(PublishingStore, ReleasesThatShareAFileKeepTheirOwnEvents) {
  watch("--policy write-once");
  create("one", "d/app --identity pkg:generic/app@1.0");
  create("two", "d/app --identity pkg:generic/app@2.0");
  EXPECT_THAT(
      news(
          R"(echo "[$(<one.json),$(<two.json)]" >both.json; digestry import both.json; cp d/app store/1.0/)"),
      ElementsAre("app at https://s.example/r/1.0/app, one"));
  EXPECT_THAT(news("cp d/app store/2.0/"), ElementsAre("app at https://s.example/r/2.0/app, two"));
  create("three", "d/app --identity pkg:generic/app@3.0 --record");
  EXPECT_THAT(news("rm store/1.0/app"), IsEmpty()) << "the policy allows it";
  EXPECT_THAT(news("echo bad >store/2.0/app"), ElementsAre("FAILURE modified, two"));
  EXPECT_THAT(news("cp d/app store/app-3.0"), ElementsAre("app at https://s.example/r/app-3.0, three"));
}

TEST_F(PublishingStore, GivesNoLocationForBytesThatAreNotThere) {
  create("early", "store/old --identity pkg:generic/old@1 --record");
  watch("--policy frozen");
  create("one", "d/app --identity pkg:generic/app@1.0 --record");
  EXPECT_THAT(news("cp d/app store/"), IsEmpty());
  EXPECT_THAT(news("digestry accept store; echo bad >store/app"), ElementsAre("FAILURE modified, one"));
  EXPECT_THAT(news("cp d/app store/"),
              ElementsAre("SUCCESS restored, one", "app at https://s.example/r/app, one"));
  EXPECT_THAT(news("rm store/old"), ElementsAre("FAILURE removed, early"));
}

TEST_F(PublishingStore, ItsOwnAnnouncementIsNotThePipelines) {
  watch("--policy append-only --announce '{name}-{version}=pkg:generic/store-{name}@{version}'");
  EXPECT_THAT(news("cp d/app store/app-1.0"), ElementsAre("own"));
  EXPECT_THAT(news("digestry import own.json"), IsEmpty());
  create("one", "d/app --identity pkg:generic/app@1.0 --record");
  EXPECT_THAT(news("true"), ElementsAre("app at https://s.example/r/app-1.0, one"));
  EXPECT_THAT(news("echo bad >store/app-1.0"), ElementsAre("FAILURE modified, own, one"));
}

TEST_F(PublishingStore, NeitherAnUnsignedEventNorAnExclusionTouchesAPublishedFile) {
  watch();
  create("signed", "d/app --identity pkg:generic/app@1.0" + numbered);
  EXPECT_THAT(news("digestry import signed.json --key ci.pub; cp d/app store/"),
              ElementsAre("app at https://s.example/r/app, signed"));
  create("unsigned", "d/app --identity pkg:generic/app@1.0");
  EXPECT_THAT(news("digestry import unsigned.json"), IsEmpty());
  EXPECT_THAT(news("digestry watch store --exclude app"), IsEmpty());
}

TEST_F(PublishingStore, ARevocationIsAFailureOfThePipelinesEvent) {
  create("early", "store/old --identity pkg:generic/old@1 --record");
  watch("--policy write-once");
  create("one", "d/app --identity pkg:generic/app@1.0 --record");
  EXPECT_EQ(news("cp d/app store/").size(), 1);
  EXPECT_THAT(news("digestry revoke pkg:generic/app@1.0 --reason bad"), ElementsAre("FAILURE revoked, one"));
  EXPECT_THAT(news("digestry revoke store/old --reason bad"), ElementsAre("FAILURE revoked, early"));
  EXPECT_THAT(news("digestry revoke --undo d/app"), ElementsAre("SUCCESS restored, one"));
  EXPECT_THAT(news("digestry revoke d/app --reason worse; rm store/app"),
              ElementsAre("FAILURE removed, one"));
}

TEST_F(PublishingStore, TheUrlIsASettingOfTheRoot) {
  watch();
  EXPECT_EQ(ask("watch store")["baseUrl"], "https://s.example/r/");
  EXPECT_THAT(cli("log").out, HasSubstr("base-url https://s.example/r/"));
  EXPECT_FALSE(ask("watch store --no-base-url").contains("baseUrl"));
  EXPECT_THAT(cli("watch d --policy mutable --base-url https://s.example"), CannotTell("is all mutable"));
  sh("git init -q repo");
  EXPECT_THAT(cli("watch repo --base-url https://s.example"), CannotTell("no released files"));
}

}  // namespace
}  // namespace digestry::test
