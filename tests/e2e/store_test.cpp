#include "tests/support/sandbox.hpp"

// Stores that keep changing: rules by path, layouts, and accepting only what was reviewed.
namespace digestry::test {
namespace {

using Rules = EitherWay;
DIGESTRY_TEST_EITHER_WAY(Rules);

TEST_P(Rules, EachPolicyDoesWhatItsRowSays) {
  sh(R"(for d in frozen append-only write-once mutable; do mkdir -p s/$d; echo $d 1 >s/$d/changed; echo $d 2 >s/$d/removed; echo $d 3 >s/$d/back; done
        digestry watch s --settle 0s --rule '*=mutable' --rule frozen/=frozen --rule /append-only=append-only --rule 'write-once/*=write-once'
        for d in s/*; do echo bad $d >$d/changed; rm $d/removed $d/back; echo new $d >$d/new; done)");
  EXPECT_THAT(drift(),
              ElementsAre("removed append-only/back", "modified append-only/changed",
                          "removed append-only/removed", "removed frozen/back", "modified frozen/changed",
                          "added frozen/new", "removed frozen/removed", "modified write-once/changed"));
  sh("digestry accept s; for d in s/*; do echo other $d >$d/back; echo ${d#s/} 2 >$d/removed; done");
  EXPECT_THAT(drift(), ElementsAre("modified append-only/back", "added frozen/back", "added frozen/removed",
                                   "modified write-once/back"));
  EXPECT_EQ(cli("match s/write-once/removed"), 0);
  EXPECT_EQ(cli("match s/write-once/back"), 1);
  EXPECT_EQ(cli("index check"), 0);
}

TEST_P(Rules, AMutableFileIsSeenAndCountedButNeverRecorded) {
  sh("mkdir s; echo 1 >s/a; echo index | tee s/index >copy; digestry watch s --rule index=mutable; digestry "
     "accept s");
  EXPECT_THAT(cli("match s/index"), CannotTell("is mutable by the root's rules"));
  EXPECT_EQ(cli("match copy"), 1);
  EXPECT_EQ(ask("find copy")["hits"].at(0)["recorded"], false);
  sh("echo more >>s/index");
  EXPECT_THAT(cli("drift").out, HasSubstr("1 checked, 0 unchecked, 1 unlisted (mutable)"));
  EXPECT_THAT(cli("log s/index").out, HasSubstr("modified"));
  EXPECT_EQ(ask("match s")["coverage"]["unlisted"], 1);
  EXPECT_EQ(cli("match s"), 0);
  EXPECT_EQ(cli("match s --complete"), 1);
  sh("digestry watch s --policy mutable; echo 2 >s/a");
  EXPECT_THAT(cli("drift"), CannotTell("is mutable, so nothing was checked"));
}

TEST_P(Rules, NewRulesClearNoDriftEvenIfNobodyHadLooked) {
  for (const std::string policy : {"append-only", "write-once", "mutable"}) {
    sh(
        fmt::format("mkdir {0}; cd {0}; echo 1 >a; echo 2 >b; echo 3 >c; digestry watch . --settle 0s; echo "
                    "bad >a; rm b; echo bad2 >d",
                    policy));
    sh(fmt::format("digestry watch {0} --rule '*={0}'; echo worse >{0}/d; echo new >{0}/e", policy));
    EXPECT_THAT(drift(policy + " --full"), ElementsAre("modified a", "removed b", "added d")) << policy;
    EXPECT_EQ(cli(fmt::format("match {}/d", policy)), 1);
    EXPECT_THAT(cli("log " + policy).out, HasSubstr("rule *=" + policy));
    sh("digestry accept " + policy);
    if (policy == "mutable") {
      EXPECT_THAT(cli("drift " + policy), CannotTell("is mutable, so nothing was checked"));
    } else {
      EXPECT_EQ(cli("drift " + policy), 0) << policy;
    }
  }
  sh("digestry watch mutable --no-rules");
  EXPECT_THAT(drift("mutable"), ElementsAre("added a", "added c", "added d", "added e"));
  EXPECT_EQ(cli("index check"), 0);
}

TEST_P(Rules, WhatWasOnceReleasedIsRememberedThroughPruningAndLinks) {
  sh(R"(mkdir -p s/1 s/2 s/3; echo 1 >s/1/a; echo 2 >s/2/a; echo 3 >s/3/a; ln -s 3 s/latest
        digestry watch s --policy write-once --settle 0s; rm -r s/1 s/2 s/latest)");
  EXPECT_EQ(cli("drift"), 0);
  sh("digestry index prune --before 0s; mkdir s/1 s/evil s/latest; echo bad | tee s/1/a s/evil/a "
     ">s/latest/a; ln -s evil s/2");
  EXPECT_THAT(drift(), ElementsAre("modified 1/a", "added 2", "added latest/a"));
  EXPECT_EQ(cli("index check"), 0);
  // Removing it is allowed, and yet it has happened.
  sh("rm -r s/1 s/2 s/latest");
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_THAT(drift("--since 1h"), ElementsAre("modified 1/a"));
}

TEST_P(Rules, AnArrivalHasSettledEvenIfNoScanWasThereToSeeIt) {
  sh("mkdir s; digestry watch s --policy append-only --settle 300ms; echo good >s/a; digestry drift; sleep "
     "1; echo evil >s/a");
  EXPECT_THAT(drift(), ElementsAre("modified a"));
}

TEST_P(Rules, RemovingATamperedFileThatHasBecomeMutableClearsNothing) {
  sh("mkdir s; echo a >s/a; digestry watch s; echo evil >s/a; digestry watch s --rule a=mutable; rm s/a");
  EXPECT_THAT(drift(), ElementsAre("removed a"));
}

TEST_P(Rules, BadOnesAreRefusedWithTheChoices) {
  sh("mkdir s; git init -q app; git -C app commit -q --allow-empty -m one");
  const std::map<std::string, std::string> errors{
      {"s --rule a=sticky", "write-once"},  {"s --policy sticky", "mutable"},
      {"s --layout cpan", "maven"},         {"s --rule a", "GLOB=POLICY"},
      {"s --rule '!a=frozen'", "negated"},  {"s --rule =frozen", "matches nothing"},
      {"app --rule a=mutable", "work tree"}};
  for (const auto& [words, cause] : errors) {
    const Outcome outcome = cli("watch " + words);
    EXPECT_THAT(outcome, CannotTell(cause)) << words;
  }
}

using RulesInConfiguration = Sandbox;

TEST_F(RulesInConfiguration, HoldAcrossRestartsAndJudgeWhatHappenedBeforeThem) {
  sh("mkdir s; echo 1 >s/a.jar; echo 1 >s/notes; digestry watch s; echo bad >s/notes");
  const std::string config =
      "[[root]]\npath = 'work/s'\nlayout = 'maven'\nsettle = '0s'\nrule = ['notes=mutable']\n";
  for (const char* const jar : {"b.jar", "c.jar"}) {
    start_daemon(config);
    sh(fmt::format("echo {0} | tee s/{0} >s/maven-metadata.xml", jar));
    EXPECT_THAT(drift(), ElementsAre("modified notes"));
    stop_daemon();
  }
  const nlohmann::json root = ask("status")["roots"].at(0);
  EXPECT_EQ(root["policy"], "append-only");
  EXPECT_EQ(root["rules"].back(), nlohmann::json({{"glob", "notes"}, {"policy", "mutable"}}));
  EXPECT_EQ(sh("digestry log | grep -c configured"), "1");
}

class Layouts : public Sandbox, public ::testing::WithParamInterface<std::tuple<std::string, bool>> {};
INSTANTIATE_TEST_SUITE_P(, Layouts,
                         ::testing::Combine(::testing::Values("maven", "apt-ftparchive", "reprepro", "oci",
                                                              "pypi", "rpm", "npm", "conda"),
                                            ::testing::Bool()),
                         [](const auto& test) {
                           return std::get<0>(test.param).substr(0, std::get<0>(test.param).find('-')) +
                                  (std::get<1>(test.param) ? "WithDaemon" : "Alone");
                         });

TEST_P(Layouts, AMonthOfPublishingIsNoDriftAndEachPlantedChangeIsTheOnlyOne) {
  const std::string& layout = std::get<0>(GetParam());
  if ((layout == "npm" || layout == "conda") && run("test -d " + source_path("build/indexers")).code != 0) {
    GTEST_SKIP() << "verdaccio and conda-index are not installed";
  }
  if (std::get<1>(GetParam())) {
    start_daemon();
  }
  EXPECT_EQ(run(fmt::format("/usr/bin/python3 -B '{}' {}", source_path("tests/support/publishing.py"),
                            std::get<0>(GetParam()))),
            0);
}

class StoreIndexes : public EitherWay {
 protected:
  static constexpr const char* write_packages =
      R"(printf 'Package: a\nFilename: ./a.deb\nSHA256: %s\n' $(sha256sum <s/a.deb | cut -c-64) >s/Packages)";

  void SetUp() override {
    EitherWay::SetUp();
    sh(fmt::format("mkdir s; echo a >s/a.deb; {}; digestry watch s --layout apt --settle 0s",
                   write_packages));
  }
};
DIGESTRY_TEST_EITHER_WAY(StoreIndexes);

TEST_P(StoreIndexes, OneThatCannotBeReadIsNoYes) {
  for (const std::string damage :
       {"echo junk >>s/Packages", "echo 'SHA256: 00' >>s/Packages", "echo 'MD5sum: xyz' >>s/Packages",
        "printf '\\nFilename: ../x\\n' >>s/Packages", "gzip <s/Packages | head -c 40 >s/Packages.gz"}) {
    sh(damage);
    const Outcome outcome = cli("drift");
    EXPECT_THAT(outcome, CannotTell("Packages")) << damage;
    sh(fmt::format("rm -f s/Packages.gz; {}", write_packages));
  }
  sh("sed -i 's/$/\\r/' s/Packages; xz s/Packages; mkdir s/by-hash; mv s/Packages.xz s/by-hash/x; ln -s "
     "by-hash/x s/Packages.xz");
  EXPECT_EQ(cli("drift"), 0);
  sh("rm s/a.deb");
  EXPECT_THAT(drift(), ElementsAre("removed a.deb"));
  EXPECT_THAT(cli("watch s --layout none"), CannotTell("the rules were not changed"));
  EXPECT_THAT(cli("accept s").out, HasSubstr("accept cannot clear"));
}

TEST_P(StoreIndexes, APublisherHasTheSettleTimeToMakeItAgree) {
  const std::string list_b =
      R"(printf '\nFilename: b.deb\nSHA256: %s\n' $(echo b | sha256sum | cut -c-64) >>s/Packages)";
  sh("digestry watch s --settle 1h; " + list_b);
  const Outcome early = cli("drift");
  EXPECT_THAT(early, CannotTell("may still be being published"));
  EXPECT_EQ(cli("watch s --settle 1s"), 1);
  EXPECT_THAT(drift(), ElementsAre("removed b.deb"));
  sh("echo b >s/b.deb");
  EXPECT_EQ(cli("drift"), 0);
}

// A mirror as apt-ftparchive writes it, with an empty component. `verify` and the layout have to agree on it.
class AptMirror : public Sandbox {
 protected:
  void SetUp() override {
    sh(R"(mkdir -p m/pool m/dists/s/{main,extra,empty}/binary-all p/DEBIAN; chmod -R 755 p
      for name in main extra; do
        printf 'Package: %s\nVersion: 1\nArchitecture: all\nMaintainer: T <t@localhost>\nDescription: It\n' $name >p/DEBIAN/control
        mkdir m/pool/$name; dpkg-deb -Znone -b p m/pool/$name
        (cd m; apt-ftparchive packages pool/$name >dists/s/$name/binary-all/Packages)
      done; touch m/dists/s/empty/binary-all/Packages)");
    release();
  }

  void release() const {
    sh("rm -f m/dists/s/Release; apt-ftparchive release m/dists/s >Release; mv Release m/dists/s");
  }

  void expect_both(int code, const std::string& named = "") const {
    for (const Outcome& outcome : {cli("verify m/dists/s/Release m"), cli("drift")}) {
      EXPECT_THAT(outcome, ExitsSaying(code, named));
    }
  }
};

TEST_F(AptMirror, AnEmptyIndexIsSoundInEveryCompression) {
  sh("digestry watch m --layout apt --settle 0s");
  for (const auto& [tool, ending] : std::map<std::string, std::string>{{"gzip", "gz"},
                                                                       {"bzip2", "bz2"},
                                                                       {"xz", "xz"},
                                                                       {"lzma -9", "lzma"},
                                                                       {"lz4", "lz4"},
                                                                       {"zstd", "zst"}}) {
    SCOPED_TRACE(tool);
    const std::string index = "m/dists/s/empty/binary-all/Packages." + ending;
    sh(fmt::format("rm m/dists/s/empty/binary-all/*; {} -c </dev/null >{}", tool, index));
    release();
    expect_both(0);
    sh("truncate -s -3 " + index);
    release();
    expect_both(2, "Packages." + ending);
  }
}

TEST_F(AptMirror, AWrongSizeFailsInEveryIndex) {
  sh("cp -a m good; digestry watch m --layout apt --settle 0s; sed -i 's/^Size: /&1/' "
     "m/dists/s/main/binary-all/Packages");
  release();
  expect_both(1, "main_1_all.deb");
  sh("mv m/pool/main/main_1_all.deb .");
  expect_both(1, "main_1_all.deb");
  sh("mv main_1_all.deb m/pool/main");
  expect_both(1, "main_1_all.deb");
  sh(R"(cp -r good/dists m; sed -Ei 's| ([0-9]+ main/)| 1\1|' m/dists/s/Release)");
  expect_both(1, "main/binary-all/Packages");
  sh("cp -r good/dists m");
  expect_both(0);
}

TEST_F(AptMirror, AnEmptyIndexDoesNotMakeUpForAllTheOthers) {
  sh("digestry watch m --layout apt --settle 0s; rm -r m/dists/s/{main,extra}");
  expect_both(2, "extra/binary-all/Packages");
}

TEST_F(AptMirror, AnExcludedFolderHasLostNothing) {
  sh("rm m/dists/s/extra/binary-all/Packages; digestry watch m --layout apt --settle 0s --exclude "
     "/dists/s/extra/");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_F(AptMirror, MayLeaveOutAComponentButNotLoseItsIndex) {
  sh("digestry watch m --layout apt --settle 0s; rm m/dists/s/empty/binary-all/Packages");
  expect_both(0);
  sh("rm m/dists/s/extra/binary-all/Packages");
  expect_both(2, "extra/binary-all/Packages");
  EXPECT_EQ(cli("verify m/dists/s/Release m/pool/main/main_1_all.deb"), 0);
  sh("rm -r m/dists/s/extra");
  expect_both(0);
  sh(R"(cd m/dists/s/main/binary-all; mkdir -p by-hash/SHA256; mv Packages by-hash/SHA256/$(sha256sum <Packages | cut -c-64))");
  expect_both(0);
  sh("rm m/pool/main/main_1_all.deb");
  expect_both(1, "main_1_all.deb");
}

class Review : public EitherWay {
 protected:
  void SetUp() override {
    EitherWay::SetUp();
    sh(R"(mkdir -p s/lib other; for f in a b gone old lib/x; do echo $f >s/$f; done; digestry watch s; digestry watch other
          echo 2 >>s/a; echo 2 >>s/b; rm s/gone; mv s/old s/moved; echo new >s/$'new\xff'; echo 2 >>s/lib/x; echo 1 >other/a
          digestry drift --json >reviewed.json || true)");
  }
};
DIGESTRY_TEST_EITHER_WAY(Review);

TEST_P(Review, TakesExactlyWhatWasRead) {
  sh("echo bad >s/b; echo bad2 >s/planted; chmod +x s/lib/x; echo bad3 >s/gone");
  const Outcome accepted = cli("accept s --reviewed reviewed.json --json");
  EXPECT_EQ(accepted, 1);
  EXPECT_EQ(accepted.json()["accepted"], 3);
  EXPECT_EQ(accepted.json()["stale"].size(), 3);
  EXPECT_THAT(drift(),
              ElementsAre("added a", "modified b", "modified gone", "modified lib/x", "added planted"));
}

TEST_P(Review, MayBeRepeatedAndSavedByAnyEditor) {
  sh("python3 -m json.tool reviewed.json | iconv -t UTF-16 >saved.json; echo later >s/later");
  for (const int expected : {6, 0}) {
    const Outcome accepted = cli("accept s --reviewed saved.json --json");
    EXPECT_EQ(accepted, 0);
    EXPECT_EQ(accepted.json()["accepted"], expected);
  }
  EXPECT_THAT(drift("s"), ElementsAre("added later"));
}

TEST_P(Review, ADamagedOrForeignFileAcceptsNothing) {
  sh(R"(head -c 900 reviewed.json >cut; : >empty; echo '{}' >object; digestry drift other --json >foreign || true
        digestry status --json >status; sed 's/"sha256"/"sha257"/g' reviewed.json >undigested; sed 's|work/s"|elsewhere/s"|' reviewed.json >elsewhere)");
  for (const auto& [file, cause] : Causes{{"cut", "not JSON"},
                                          {"empty", "not JSON"},
                                          {"object", "changes: is missing"},
                                          {"foreign", "is not about s at"},
                                          {"status", "changes: is missing"},
                                          {"undigested", "the reviewed change of 'a'"},
                                          {"elsewhere", "is not about s at"},
                                          {"absent", "No such file"}}) {
    EXPECT_THAT(cli(fmt::format("accept s --reviewed {}", file)), CannotTell(cause)) << file;
  }
  EXPECT_EQ(drift("s").size(), 6);
}

TEST_P(Review, FiltersNarrowTheAnswerAndSayWhatTheyHide) {
  EXPECT_THAT(drift("s --only removed,moved"), ElementsAre("removed gone", "moved moved from old"));
  EXPECT_THAT(drift("s --only modified --glob lib/ --glob /a"), ElementsAre("modified a", "modified lib/x"));
  EXPECT_EQ(ask("drift s --glob lib")["filtered"], 5);
  const Outcome hidden = cli("drift s --only corrupt");
  EXPECT_EQ(hidden, 0);
  EXPECT_THAT(hidden.out, HasSubstr("The filter hides 6 other changes."));
  EXPECT_THAT(cli("drift s --only corrupt --format csv").out, HasSubstr("6 changes hidden by the filter"));
  EXPECT_THAT(cli("drift --only changed").err, HasSubstr("--only"));

  const std::string journal = cli("log").out;
  EXPECT_THAT(cli("accept s --only modified --dry-run").out,
              AllOf(HasSubstr("would accept: 3 changes"), HasSubstr("modified  lib/x")));
  EXPECT_EQ(cli("log").out, journal);
  EXPECT_THAT(changes_in(ask("accept s --only modified --glob lib")), ElementsAre("modified lib/x"));
  EXPECT_EQ(drift("s").size(), 5);
}

TEST_P(Review, AFilterCannotLeaveAFileAndADirectoryAtOnePath) {
  sh("rm s/a; mkdir s/a; echo inner >s/a/inner");
  EXPECT_THAT(cli("accept s --only added").err, HasSubstr("a/inner replaces something"));
  EXPECT_EQ(cli("accept s --only added,removed"), 0);
}

TEST_P(Review, HoldsARefToTheCommitThatWasRead) {
  sh(R"(git init -qb main app; cd app; for i in 1 2 3; do git commit -q --allow-empty -m $i; done; git tag v1; git tag v2; digestry watch .
        git tag -f v1 HEAD~1; git tag -f v2 HEAD~1; digestry drift app --json >../refs.json || true; git tag -f v2 HEAD~2)");
  EXPECT_EQ(cli("accept app --reviewed refs.json"), 1);
  EXPECT_THAT(drift("app"), ElementsAre("ref-moved refs/tags/v2"));
}

TEST_P(Rules, AWipedStoreIsNotCleanInAnyReportUntilThatIsAccepted) {
  sh(R"(mkdir -p apt/pool apt/dists other; echo 1 >apt/pool/a.deb; echo 2 >apt/dists/index; echo 3 >other/f
        digestry watch other; digestry watch apt --layout apt --settle 0s; rm -r apt/*)");
  for (const std::string words :
       {"", "apt", "apt/pool", "--full", "--since 1h", "--format csv", "--format junit", "--format html"}) {
    EXPECT_THAT(cli("drift " + words), CannotTell("every file of its baseline has been removed")) << words;
  }
  EXPECT_THAT(cli("drift --format junit").out, HasSubstr("<error type=\"not-checked\""));
  EXPECT_EQ(cli("accept apt"), 0);
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(cli("drift apt/pool"), 0);
  EXPECT_EQ(cli("index check"), 0);
}

TEST_P(Review, TakesEachPathAsDriftPrintsItForSeveralRoots) {
  sh(R"(mkdir odd; digestry watch odd; for name in $'caf\xe9' 'caf\xe9' $'a\nb' $'\e[0m' "it's" ' space'; do echo "$name" >"odd/$name"; done
        digestry drift | sed -n 's/^  added  *odd:/odd:/p' >printed || true)");
  EXPECT_EQ(
      sh(R"(while IFS= read -r path; do digestry accept odd "$path" --json | grep -c '"accepted":1,'; done <printed | xargs)"),
      "1 1 1 1 1 1");
  EXPECT_EQ(cli("drift odd"), 0);
}

}  // namespace
}  // namespace digestry::test
