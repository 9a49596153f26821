#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

using Match = EitherWay;
DIGESTRY_TEST_EITHER_WAY(Match);

constexpr const char* watched_store =
    "mkdir -p store/lib; echo one >store/app-1; echo two >store/app-2; "
    "echo lib >store/lib/a; digestry watch store";

TEST_P(Match, RecordedContentMatchesInPlaceElsewhereAndByDigest) {
  sh(watched_store);
  sh("cp store/app-1 download; cp -a store/lib copy");
  for (const char* subject : {"store/app-1", "store", "store/lib/", "download", "copy", "- <download",
                              "sha256:$(sha256sum <download | cut -c-64)", "$(git hash-object download)",
                              "gitoid:blob:sha1:$(git hash-object download)"}) {
    EXPECT_EQ(cli(std::string("match ") + subject), 0) << subject;
  }
  EXPECT_EQ(cli("match " + git_tree_of("copy")), 0);
  const nlohmann::json hit = ask("match download")["hits"].at(0);
  EXPECT_EQ(hit["source"], "file");
  EXPECT_EQ(hit["root"], "store");
  EXPECT_EQ(hit["path"], "app-1");
  EXPECT_EQ(hit["recorded"], true);
  EXPECT_EQ(hit["current"], true);
  EXPECT_THAT(hit["matched"], Contains("sha256"));
}

TEST_P(Match, BeingSeenIsNotEnough) {
  sh(watched_store);
  sh("cp store/app-1 good; echo evil >store/app-1; cp store/app-1 evil; echo new >store/lib/new; cp -a "
     "store/lib copy");
  const nlohmann::json seen = ask("find evil")["hits"].at(0);
  EXPECT_EQ(seen["recorded"], false);
  EXPECT_EQ(seen["current"], true);
  EXPECT_EQ(cli("find copy"), 0);
  for (const char* subject :
       {"store/app-1", "evil", "store/lib/new", "store", "copy", "sha256:$(sha256sum <evil | cut -c-64)"}) {
    EXPECT_EQ(cli(std::string("match ") + subject), 1) << subject;
  }
  EXPECT_EQ(ask("match good")["hits"].at(0)["current"], false);
  EXPECT_THAT(changes_in(ask("match store")["nearest"]), ElementsAre("modified app-1", "added lib/new"));
}

TEST_P(Match, AGoodArtifactAtAnotherOnesPathFails) {
  sh(watched_store);
  sh("digestry record store/app-2 --identity pkg:generic/app@2; cp store/app-2 store/app-1; ln -s store "
     "alias");
  for (const char* subject :
       {"store/app-1", "store/lib/../app-1", "alias/app-1", "store/app-1 --identity pkg:generic/app@2"}) {
    EXPECT_EQ(cli(std::string("match ") + subject), 1) << subject;
  }
}

TEST_P(Match, APlantedLinkLeadsNowhereGood) {
  sh("mkdir store; ln -s app-2 store/latest");
  sh(watched_store);
  EXPECT_EQ(cli("match store/latest"), 0);
  sh("ln -sf app-1 store/latest");
  EXPECT_EQ(cli("match store/latest"), 1);
  sh("cp store/app-2 outside; ln -sf ../outside store/app-1");
  EXPECT_EQ(cli("match store/app-1"), 1);
  sh("mv store real; mkdir fake; cp outside fake/app-1; ln -s fake store");
  EXPECT_EQ(cli("match store/app-1"), 1);
}

TEST_P(Match, UnderARootLinksAndModesCountThoughDirHashIsBlindToThem) {
  sh(watched_store);
  sh("ln -s /etc/passwd store/lib/link; chmod +x store/app-1");
  EXPECT_EQ(cli("match store/lib"), 1);
  EXPECT_EQ(cli("match store/lib --exclude link"), 0);
  EXPECT_EQ(cli("match store/app-1"), 1);
}

TEST_P(Match, ElsewhereADisagreeingAlgorithmIsAConflict) {
  sh(watched_store);
  sh("cp -a store copy; chmod +x copy/app-1");
  EXPECT_THAT(ask("match copy")["conflicts"], ElementsAre("gitTree"));
  EXPECT_EQ(cli("match copy"), 0);
  EXPECT_EQ(cli("match copy --strict"), 1);
  sh("mv copy/app-1 copy/renamed");
  EXPECT_EQ(cli("match copy"), 1);
}

TEST_P(Match, WeakOrUnstoredAlgorithmsCannotTell) {
  sh(watched_store);
  const std::string sha1 = sh("sha1sum <store/app-1 | cut -c-40");
  const std::string sha512 = "sha512:" + sh("sha512sum <store/app-1 | cut -c-128");
  EXPECT_THAT(cli("match sha1:" + sha1), CannotTell("pass --accept sha1"));
  EXPECT_THAT(cli("match " + sha1), CannotTell("pass --accept sha1"));
  EXPECT_EQ(cli("match --accept sha1 " + sha1), 0);
  EXPECT_THAT(cli("match " + sha512), CannotTell("Not all of the index has sha512"));
  EXPECT_THAT(cli("match store/app-1 --accept sha512"), CannotTell("no digest by an acceptable algorithm"));
  EXPECT_EQ(cli(fmt::format(R"(match '{{"gitBlob":"{}","sha256":"{:064}"}}')",
                            sh("git hash-object store/app-1"), 0)),
            1);

  sh("digestry watch store --alg sha512");
  EXPECT_EQ(cli("match " + sha512), 0);
  EXPECT_EQ(cli(fmt::format("match sha512:{:0128}", 0)), 1);
  EXPECT_EQ("sha512:" + ask("show store/app-1 --alg sha512")["digest"].value("sha512", ""), sha512);
}

TEST_P(Match, AnIdentityHoldsOneContentUntilItIsReplaced) {
  sh("echo 1 >one; echo 2 >two; digestry record two --identity pkg:generic/other@1");
  EXPECT_EQ(cli("match one"), 1);
  EXPECT_EQ(cli("record one --identity pkg:generic/app@1"), 0);
  EXPECT_EQ(ask("record one --identity pkg:GENERIC/app@1")["outcome"], "unchanged");
  EXPECT_EQ(cli("record two --identity pkg:generic/app@1"), 1);
  EXPECT_EQ(ask("match one")["hits"].at(0)["identity"], "pkg:generic/app@1");
  EXPECT_EQ(cli("match one --identity pkg:generic/app@1"), 0);
  EXPECT_EQ(cli("match one --identity pkg:generic/app@2"), 1);
  EXPECT_EQ(cli("match two --identity pkg:generic/app@1"), 1);

  EXPECT_EQ(cli("record two --identity pkg:generic/app@1 --replace"), 0);
  EXPECT_EQ(cli("match two"), 0);
  EXPECT_EQ(cli("match one"), 1);
  EXPECT_EQ(ask("find one")["hits"].at(0)["recorded"], false);
}

TEST_P(Match, ARecordedTreeVouchesForItsFilesAndExplainsAMismatch) {
  sh("mkdir site; echo a >site/a; echo b >site/b; digestry record site --identity pkg:generic/site@1; cp "
     "site/a part");
  EXPECT_EQ(cli("match site"), 0);
  EXPECT_EQ(ask("match part")["hits"].at(0)["path"], "a");
  EXPECT_EQ(cli("match part --identity pkg:generic/site@1"), 1);
  sh("echo c >site/b");
  const nlohmann::json nearest = ask("match site --identity pkg:generic/site@1")["nearest"];
  EXPECT_EQ(nearest["identity"], "pkg:generic/site@1");
  EXPECT_THAT(changes_in(nearest), ElementsAre("modified b"));
}

TEST_P(Match, AWithdrawnBaselineVouchesForNothingButIsRemembered) {
  sh(watched_store);
  sh("cp store/app-1 old; echo new >store/app-1; digestry accept store");
  EXPECT_EQ(cli("match store/app-1"), 0);
  EXPECT_EQ(cli("match old"), 1);
  const nlohmann::json hit = ask("find old")["hits"].at(0);
  EXPECT_EQ(hit["current"], false);
  EXPECT_LT(hit["firstSeen"], hit["lastSeen"]);

  EXPECT_EQ(cli("unwatch store"), 0);
  EXPECT_THAT(ask("status")["roots"], IsEmpty());
  EXPECT_EQ(cli("match store/app-2"), 1);
  EXPECT_EQ(cli("match store"), 1);
  EXPECT_EQ(cli("find store/app-2"), 0);
  EXPECT_EQ(cli("log store --json").json_lines().at(0)["event"], "unwatched");
  EXPECT_EQ(run("echo never | digestry find -"), 1);
}

TEST_P(Match, PartOfATreeNeverPassesForTheWhole) {
  sh("mkdir store part; echo a | tee store/a >part/a; echo s >store/secret; chmod 0 store/secret");
  EXPECT_THAT(cli("watch store"), CannotTell("Permission denied"));
  EXPECT_THAT(cli("match store"), CannotTell("Permission denied"));
  EXPECT_EQ(cli("match part"), 1);
  EXPECT_THAT(cli("show store"), CannotTell("Permission denied"));
  EXPECT_EQ(cli("show store/a"), 0);
  EXPECT_THAT(run("echo s | $plainly digestry find -"), CannotTell("Permission denied"));
}

}  // namespace
}  // namespace digestry::test
