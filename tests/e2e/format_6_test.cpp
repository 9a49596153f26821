#include "tests/support/remote_sandbox.hpp"

namespace digestry::test {
namespace {

// tests/compatibility/make-dump.sh shows what the index was told. Neither the dump nor these expectations
// may change: a later format has to be reached from it by migrations.
class VersionSixIndex : public RemoteSandbox, public ::testing::WithParamInterface<bool> {
 protected:
  void SetUp() override {
    sh(fmt::format("cp '{}'/* .; mkdir ../state; sqlite3 $DIGESTRY_DB <index.sql",
                   source_path("tests/compatibility/v6")));
    ASSERT_EQ(sh("sqlite3 $DIGESTRY_DB 'PRAGMA user_version'"), "6");
  }

  // As they were, but at places of this test's own. The other roots stay absent.
  void restore_image_and_maven() {
    start_store("registry", "/v2/");
    sh(fmt::format("/usr/bin/python3 '{}' 127.0.0.1:{}/image:v1 amd64=layer.tgz",
                   source_path("tests/support/push_image.py"), store_port));
    sh(R"(mkdir -p maven/{app/1.0,staging,pruned}; echo draft >maven/staging/draft
          cd maven/app/1.0; echo jar >app-1.0.jar; sha1sum <app-1.0.jar | cut -c-40 >app-1.0.jar.sha1)");
    place_roots(fmt::format("oci://{}/image", proxy), path("maven"));
  }

  void place_roots(const std::string& image, const std::string& maven) const {
    sh(fmt::format(R"(sqlite3 $DIGESTRY_DB "UPDATE root SET path = CAST('{}' AS BLOB) WHERE name = 'image';
                                            UPDATE root SET path = CAST('{}' AS BLOB) WHERE name = 'maven'")",
                   image, maven));
  }

  nlohmann::json first_hit(const std::string& command, const std::string& line) const {
    return ask(fmt::format("{} sha256:$(echo '{}' | sha256sum | cut -c-64)", command, line)).at("hits").at(0);
  }
};

DIGESTRY_TEST_EITHER_WAY(VersionSixIndex);

TEST_P(VersionSixIndex, OpensWhole) {
  EXPECT_EQ(cli("index check --checkpoint checkpoint.json --key checkpoint.pub"), 0);
  restore_image_and_maven();
  if (GetParam()) {
    start_daemon();
  }
  const nlohmann::json roots = ask("status").at("roots");
  ASSERT_EQ(roots.size(), 4);
  EXPECT_EQ(roots[0]["kind"], "registry");
  EXPECT_EQ(roots[0]["plainHttp"], true);
  EXPECT_EQ(roots[0]["interval"], "3600s");
  EXPECT_EQ(roots[0]["bandwidth"], 10'000'000);
  EXPECT_EQ(roots[0]["connections"], 2);
  EXPECT_EQ(roots[1]["layout"], "maven");
  EXPECT_EQ(roots[1]["rules"].back(), nlohmann::json({{"glob", "pruned/"}, {"policy", "write-once"}}));
  EXPECT_EQ(roots[1]["mutable"], 1);
  EXPECT_EQ(roots[2]["kind"], "work-tree");
  EXPECT_THAT(roots[3]["exclude"], ElementsAre("*.part"));
  EXPECT_EQ(roots[3]["drifted"], 1);

  EXPECT_EQ(first_hit("match", "version 2")["path"], "app");
  EXPECT_EQ(first_hit("match", "member")["member"], "member");
  EXPECT_EQ(first_hit("match", "layered")["root"], "image");
  EXPECT_EQ(first_hit("match", "recorded")["identity"], "pkg:generic/tool@1");
  EXPECT_EQ(first_hit("match", "imported")["identity"], "pkg:generic/other@1");
  EXPECT_EQ(first_hit("match", "signed")["signer"], "signer.pub");
  for (const std::string unvouched : {"version 1", "tampered", "retired", "draft", "nightly"}) {
    EXPECT_EQ(first_hit("find", unvouched)["recorded"], false) << unvouched;
  }
  EXPECT_EQ(ask("find gitCommit:$(<commit)").at("hits").at(0)["root"], "repository");
  EXPECT_THAT(drift("/digestry-sample/store"), ElementsAre("modified lib/core.so"));
  EXPECT_THAT(cli("log").out, AllOf(HasSubstr("release 2"), HasSubstr("unwatched")));

  // The baselines and the rules still hold, and a write-once file that was removed is remembered.
  EXPECT_THAT(verdict("image"), ElementsAre("exit 0"));
  EXPECT_THAT(verdict("maven"), ElementsAre("exit 0"));
  sh("echo other | tee maven/staging/draft >maven/pruned/nightly");
  EXPECT_THAT(verdict("maven"), ElementsAre("exit 1", "modified pruned/nightly"));

  // And the chain has gone on. It knows the roots by the places that they had.
  if (GetParam()) {
    stop_daemon();
  }
  place_roots("oci://127.0.0.1:5606/image", "/digestry-sample/maven");
  EXPECT_EQ(cli("index check --checkpoint checkpoint.json --key checkpoint.pub"), 0);
}

TEST_P(VersionSixIndex, TakesTheModesOfDirectoriesAtItsFirstScan) {
  restore_image_and_maven();
  sh("chmod 777 maven/app");
  if (GetParam()) {
    start_daemon();
  }
  EXPECT_THAT(verdict("maven"), ElementsAre("exit 0"));
  EXPECT_THAT(cli("log maven --event baselined").out, HasSubstr("baselined"));
  sh("chmod 755 maven/app");
  EXPECT_THAT(verdict("maven"), ElementsAre("exit 1", "mode app"));
}

}  // namespace
}  // namespace digestry::test
