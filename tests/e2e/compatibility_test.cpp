#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

// tests/compatibility/make-dump.sh shows what the index was told. Neither the dump nor these expectations
// may change: a later format has to be reached from it by migrations.
class VersionOneIndex : public Sandbox, public ::testing::WithParamInterface<bool> {
 protected:
  void SetUp() override {
    sh(fmt::format("cp '{}'/* .; mkdir ../state; sqlite3 $DIGESTRY_DB <index.sql",
                   source_path("tests/compatibility/v1")));
    ASSERT_EQ(sh("sqlite3 $DIGESTRY_DB 'PRAGMA user_version'"), "1");
    if (GetParam()) {
      start_daemon();
    }
  }

  std::string digest_of(const std::string& line, const std::string& algorithm = "sha256") const {
    return algorithm + ":" + sh(fmt::format("echo '{}' | {}sum | cut -d' ' -f1", line, algorithm));
  }
  nlohmann::json first_hit(const std::string& words) const { return ask(words).at("hits").at(0); }
};

DIGESTRY_TEST_EITHER_WAY(VersionOneIndex);

TEST_P(VersionOneIndex, ItsRootsHaveNoRules) {
  const nlohmann::json roots = ask("status").at("roots");
  for (const nlohmann::json& root : roots) {
    EXPECT_THAT(root.at("rules"), IsEmpty());
    EXPECT_FALSE(root.contains("layout"));
  }
}

TEST_P(VersionOneIndex, ItsDriftIsCounted) {
  EXPECT_EQ(ask("status").at("roots").at(1).at("drifted"), 1);
}

TEST_P(VersionOneIndex, OpensWhole) {
  EXPECT_EQ(cli("index check --checkpoint checkpoint.json --key checkpoint.pub"), 0);
  const nlohmann::json roots = ask("status").at("roots");
  ASSERT_EQ(roots.size(), 2);
  EXPECT_EQ(roots[0]["name"], "repository");
  EXPECT_EQ(roots[1]["path"], "/digestry-sample/store");
  EXPECT_THAT(roots[1]["exclude"], ElementsAre("*.part"));

  // The baseline, what it superseded, and what was only seen.
  EXPECT_EQ(first_hit("match " + digest_of("version 2"))["path"], "app");
  EXPECT_EQ(first_hit("match " + digest_of("library", "sha512"))["path"], "lib/core.so");
  EXPECT_EQ(first_hit("match " + digest_of("odd"))["pathBase64"], "/w==");
  for (const std::string unvouched : {"version 1", "tampered", "retired"}) {
    // No hit, and no certainty either, since the sample's repository is not on this disk.
    EXPECT_THAT(cli("match " + digest_of(unvouched)), CannotTell("repository is missing")) << unvouched;
    EXPECT_EQ(first_hit("find " + digest_of(unvouched))["recorded"], false) << unvouched;
  }
  EXPECT_THAT(drift("store"), ElementsAre("modified lib/core.so"));
  EXPECT_THAT(cli("log").out, AllOf(HasSubstr("release 2"), HasSubstr("unwatched")));

  EXPECT_EQ(cli("match --identity pkg:generic/tool@1 " + digest_of("recorded")), 0);
  EXPECT_EQ(first_hit("match " + digest_of("imported"))["identity"], "pkg:generic/other@1");
  EXPECT_EQ(first_hit("match " + digest_of("member"))["member"], "member");
  EXPECT_EQ(first_hit("find gitCommit:$(<commit)")["root"], "repository");
  EXPECT_EQ(
      first_hit("find \"ni:///sha-256;$(printf eventType=En=7 | sha256sum | cut -c-64)?ver=CBV2.0\"")["path"],
      "events.xml");

  // And the chain goes on.
  write("new/file", "new");
  EXPECT_EQ(cli("watch new"), 0);
  EXPECT_EQ(cli("index check --checkpoint checkpoint.json --key checkpoint.pub"), 0);
}

// The first format has no digest of all of a document's data. One is taken if the document is still there.
TEST_P(VersionOneIndex, ADocumentIsReformattedOnlyOnceItHasBeenReadAgain) {
  const std::string events =
      "<EPCISDocument><EPCISBody><EventList><E><n>7</n></E></EventList></EPCISBody></EPCISDocument>\n";
  if (GetParam()) {
    stop_daemon();
  }
  write("store/events.xml", "<!-- note -->" + events);
  sh(R"(sqlite3 $DIGESTRY_DB "UPDATE root SET path = CAST('$PWD/store' AS BLOB) WHERE name = 'store'")");
  if (GetParam()) {
    start_daemon();
  }
  EXPECT_THAT(drift("store/events.xml"), ElementsAre("modified events.xml"));
  write("store/events.xml", events);
  EXPECT_THAT(drift("store/events.xml"), IsEmpty());
  write("store/events.xml", "<!-- note -->" + events);
  EXPECT_THAT(drift("store/events.xml"), ElementsAre("reformatted events.xml"));
}

}  // namespace
}  // namespace digestry::test
