#include <fstream>

#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

using Drift = EitherWay;
DIGESTRY_TEST_EITHER_WAY(Drift);

TEST_P(Drift, NamesEachKindOfChangeAtOnce) {
  sh("mkdir r; for f in edited gone old mode same; do echo $f >r/$f; done; digestry watch r");
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(ask("status")["daemon"], GetParam());
  const std::string before = sh("sha256sum <r/edited | cut -c-64");
  sh("cd r; echo 2 >edited; rm gone; mkdir d; mv old d/new; chmod u+s mode; echo 3 >fresh; touch same");

  const Outcome outcome = cli("drift r --json");
  const nlohmann::json answer = outcome.json();
  EXPECT_EQ(outcome, 1);
  EXPECT_EQ(answer["drift"], true);
  EXPECT_EQ(answer["complete"], true);
  EXPECT_THAT(changes_in(answer), ElementsAre("moved d/new from old", "modified edited", "added fresh",
                                              "removed gone", "mode mode"));
  EXPECT_EQ(answer["changes"][1]["root"], "r");
  EXPECT_EQ(answer["changes"][1]["from"]["sha256"], before);
  EXPECT_EQ(answer["changes"][1]["to"]["sha256"], sh("sha256sum <r/edited | cut -c-64"));
  EXPECT_THAT(drift("r/d"), ElementsAre("moved d/new from old"));
  EXPECT_THAT(cli("drift r/typo"), CannotTell("has never had a file at or beneath 'typo'"));
  EXPECT_EQ(ask("show r")["digest"]["gitTree"], git_tree_of("r"));
  EXPECT_EQ(ask("status")["roots"][0]["files"], 5);
}

TEST_P(Drift, AcceptMovesOnlyWhatIsNamedAndSaysWhoAndWhy) {
  sh("mkdir r; cd r; echo 1 >a; echo 2 >b; echo 3 >c; echo 4 >d; digestry watch .;"
     "echo x >a; echo y >b; mv c moved; rm d; mkdir d; echo z >d/inner");
  EXPECT_EQ(cli("accept r a --reason \"it's <fine>\""), 0);
  const nlohmann::json event = cli("log r/a --json").json_lines().at(0);
  EXPECT_EQ(event["event"], "accepted");
  EXPECT_EQ(event["actor"], sh("id -un"));
  EXPECT_EQ(event["reason"], "it's <fine>");
  EXPECT_EQ(cli("accept r r/moved d/inner"), 0);
  EXPECT_THAT(drift(), ElementsAre("modified b"));
  EXPECT_THAT(cli("accept r typo"), CannotTell("has never had this path"));
  EXPECT_EQ(cli("accept r"), 0);
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(cli("match r"), 0);
}

TEST_P(Drift, ARootsNameNeverPassesForAnotherDirectoryOfThatName) {
  sh("mkdir -p p/dist/dist q/dist r/dist; echo 1 | tee p/dist/{f,g} >q/dist/f; digestry watch p/dist; "
     "digestry watch q/dist; echo evil >q/dist/f");
  for (const std::string words : {"cd q; digestry drift", "cd q; digestry accept", "cd q; digestry unwatch",
                                  "cd r; digestry drift", "cd r; digestry show"}) {
    const Outcome refused = run(words + " dist");
    EXPECT_THAT(refused, CannotTell("say ./dist or " + path("p/dist"))) << words;
  }
  EXPECT_EQ(run("cd q; digestry drift ./dist"), 1);
  EXPECT_EQ(run("digestry drift dist && cd p && digestry drift dist"), 0);
  sh("echo evil >p/dist/f");
  EXPECT_EQ(run("cd p/dist; digestry drift dist"), 1);
  EXPECT_EQ(sh("digestry drift p/dist/g"),
            "clean: no drift in p/dist/g\n  Coverage: 1 checked, 0 unchecked, 0 unlisted.");
}

TEST_P(Drift, WhatExclusionsLeaveOutIsNotPassedOverInSilence) {
  sh("mkdir a b; echo 1 >a/f; echo 2 >b/f; touch a/x.log");
  EXPECT_THAT(cli("diff a b --exclude '*'"), CannotTell("with those exclusions"));
  EXPECT_THAT(cli("watch b --exclude '*'").err, HasSubstr("all of its files are excluded"));
  EXPECT_THAT(cli("watch a --exclude '*.log' --exclude $PWD/a/f").err,
              HasSubstr("a pattern starts at the root"));
  EXPECT_THAT(sh("digestry match a"), HasSubstr("Not compared: 'x.log' (left out by the root)"));
}

TEST_P(Drift, WatchingAgainNeverMovesTheBaseline) {
  sh("mkdir r; echo 1 >r/a; echo 1 >r/a.log; digestry watch r --name app; echo 2 | tee r/a >r/a.log");
  EXPECT_EQ(ask("watch r --exclude '*.log'")["name"], "app");
  EXPECT_THAT(drift("app"), ElementsAre("modified a"));
  EXPECT_THAT(run("mkdir other; digestry watch other --name app"),
              CannotTell("another root is already named"));
  sh("digestry unwatch app; digestry watch r");
  EXPECT_EQ(cli("drift r"), 0);
}

TEST_P(Drift, SinceAlsoFindsWhatWasPutBack) {
  sh("mkdir r; echo 1 | tee r/a >r/b; digestry watch r; echo 2 >r/a");
  EXPECT_EQ(cli("drift"), 1);
  sh("echo 1 >r/a");
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(ask("drift --since 1h")["changes"].at(0)["reverted"], true);
  sh("echo 2 >r/b");
  EXPECT_THAT(drift("--since 2200-01-01"), ElementsAre("modified b"));
}

TEST_P(Drift, AWriteIsFoundThoughSizeAndMtimeArePutBack) {
  sh("mkdir r; echo aaa >r/a; echo same >r/b; touch -r r/a stamp");
  await_quiet("r");
  sh("digestry watch r; echo bbb >r/a; touch -r stamp r/a; ln r/b elsewhere");
  EXPECT_THAT(drift(), ElementsAre("modified a")) << "a new ctime alone is no drift";
}

TEST_P(Drift, AnUnreadablePlaceMakesTheAnswerIncompleteButADefiniteNoWins) {
  sh("mkdir -p r/d; echo 1 >r/a; echo 2 >r/d/b; digestry watch r; chmod 0 r/d");
  const Outcome outcome = cli("drift --json");
  EXPECT_THAT(outcome, CannotTell("r:d: cannot open: Permission denied"));
  EXPECT_EQ(outcome.json()["complete"], false);
  EXPECT_THAT(changes_in(outcome.json()), IsEmpty());
  sh("echo x >r/a");
  EXPECT_EQ(cli("drift"), 1);
  EXPECT_THAT(cli("accept r"), CannotTell("Permission denied"));
  sh("chmod 755 r/d");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_P(Drift, SaysOnceWhatHoldsForManyRoots) {
  sh("for name in {a..f}; do mkdir $name; echo 1 >$name/f; digestry watch $name --policy append-only; done");
  if (GetParam()) {
    stop_daemon();
  }
  EXPECT_EQ(sh("digestry drift | grep 'rests on' | cut -d, -f-3"), "For a, b, c and 3 other roots");
}

TEST_P(Drift, AMissingRootKeepsItsRecordsAndIsWatchedAgainOnItsReturn) {
  sh("mkdir r; echo 1 >r/a; digestry watch r; mv r away");
  EXPECT_THAT(cli("drift"), CannotTell("r is missing"));
  EXPECT_EQ(ask("status")["roots"][0]["state"], "missing");
  EXPECT_EQ(cli("match away/a"), 0);
  EXPECT_THAT(cli("accept r"), CannotTell("r is missing"));
  sh("cp -a away r");
  EXPECT_EQ(cli("drift"), 0);
  sh("rm -r r; cp -a away r");
  EXPECT_EQ(cli("drift"), 0);
  sh("echo 2 >r/a");
  EXPECT_THAT(drift(), ElementsAre("modified a"));
}

TEST_P(Drift, NamesAreBytesAndNeverReachATerminalRaw) {
  sh("mkdir r; digestry watch r; mkfifo r/pipe");
  write("r/\xff\x1b[2J'; DROP TABLE entry", "x");
  const nlohmann::json changes = ask("drift")["changes"];
  ASSERT_EQ(changes.size(), 1U);
  EXPECT_EQ(changes[0]["pathBase64"], sh("cd r; printf %s *entry | base64"));
  EXPECT_THAT(cli("drift").out, HasSubstr(R"(\xff\x1b[2J'; DROP)"));
  EXPECT_EQ(cli("accept r r/*entry"), 0);
  EXPECT_EQ(cli("match r/*entry"), 0);
}

TEST_P(Drift, PathsMayBeLongerThanPathMax) {
  const std::string descend =
      "cd r; name=$(printf %0200d 0); for i in {1..25}; do mkdir -p $name; cd $name; done; ";
  sh("mkdir r; (" + descend + "echo 1 >leaf); digestry watch r");
  sh(descend + "echo 2 >leaf");
  ASSERT_EQ(drift().size(), 1U);
  EXPECT_GT(drift().front().size(), 5000U);
}

TEST_P(Drift, TheIndexMayLieInsideItsRoot) {
  if (GetParam()) {
    stop_daemon();
    start_daemon("", "--db index.db");
  }
  sh("echo 1 >a; export DIGESTRY_DB=index.db; digestry watch .; digestry record a --identity pkg:generic/a");
  EXPECT_EQ(cli("drift --db index.db"), 0);
  EXPECT_EQ(cli("match . --db index.db"), 0);
  EXPECT_EQ(ask("status --db index.db")["roots"][0]["files"], 1);
}

TEST_P(Drift, FullFindsNewBytesUnderAnUnchangedStamp) {
  sh("mkdir r; echo 1 >r/a; echo 2 >r/b");
  await_quiet("r");
  // To the program this is the same as rot on the disk: the stamp is trusted, and the bytes are others.
  sh("digestry watch r; sqlite3 $DIGESTRY_DB '.timeout 9000' \"UPDATE entry SET (content, baseline_content) "
     "= "
     "(SELECT content, content FROM entry WHERE name = CAST('b' AS BLOB))\"");
  EXPECT_EQ(cli("drift --sweep"), 0);
  EXPECT_THAT(drift("--full"), ElementsAre("corrupt a"));
}

TEST_P(Drift, AppendOnlyTakesInNewFilesAndThenHoldsThem) {
  sh("mkdir r; echo 0 >r/old; digestry watch r --policy append-only --settle 200ms; echo 1 >r/new; echo 2 "
     ">r/doomed");
  EXPECT_EQ(cli("drift"), 0);
  ASSERT_TRUE(eventually([&] { return cli("match r") == 0; }));
  sh("echo x >>r/new; rm r/doomed");
  EXPECT_THAT(drift(), ElementsAre("removed doomed", "modified new"));
  sh("echo 3 >r/doomed; echo 4 >r/marker");
  ASSERT_TRUE(eventually([&] { return cli("match r/marker") == 0; }));
  EXPECT_EQ(cli("match r/new"), 1);
  EXPECT_EQ(cli("match r/doomed"), 1);
}

TEST_P(Drift, ASlowUploadIsNotDriftAndJoinsOnlyOnceItIsClosed) {
  sh("mkdir r; digestry watch r --policy append-only --settle 100ms");
  const auto upload = spawn(
      "mkfifo gate; exec >r/upload; echo first half; touch r/marker; read -r _ <gate; echo second half");
  ASSERT_TRUE(eventually([&] { return cli("match r/marker") == 0; }));
  const Outcome meanwhile = cli("drift --json");
  EXPECT_EQ(meanwhile, 0);
  EXPECT_EQ(meanwhile.json()["pending"].at(0)["path"], "upload");
  EXPECT_EQ(cli("match r/upload"), 1);

  sh("echo >gate");
  upload->wait();
  EXPECT_TRUE(eventually([&] { return cli("match r/upload") == 0; }));
  EXPECT_EQ(cli("drift"), 0);
}

TEST_P(Drift, TheLogIsNewestFirstAcrossPages) {
  sh("mkdir r; cd r; touch {1..1500}; digestry watch .; echo x >7");
  const auto events = cli("log r --json").json_lines();
  ASSERT_EQ(events.size(), 1502U);
  EXPECT_EQ(events.front()["change"], "modified");
  EXPECT_EQ(events.back()["event"], "watched");
  EXPECT_EQ(cli("log r/7 --json").json_lines().size(), 2U);
  EXPECT_EQ(cli("log --limit 3 --json").json_lines().size(), 3U);
}

TEST_P(Drift, ShowGivesWhatHashGivesAlsoForNestedRepositories) {
  sh("mkdir -p r/sub r/empty; echo a >r/a; (cd r/sub; git init -q; echo b >b; git add b; git commit -qm b); "
     "digestry watch r");
  for (const std::string subject : {"r", "r/a", "r/sub", "r/empty"}) {
    EXPECT_EQ(ask("show " + subject)["digest"], ask("hash " + subject)["digest"]) << subject;
  }
  EXPECT_THAT(cli("show r/absent"), CannotTell("has no such file or directory"));
  EXPECT_THAT(cli("show r/a --alg sha512").err, HasSubstr("watch --alg sha512"));
}

}  // namespace
}  // namespace digestry::test
